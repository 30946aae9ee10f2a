"""What every label format does."""

from itertools import pairwise

import crowsetta
import numpy as np
import praatio.textgrid
import pytest
import soundfile
from helpers import spans, write_audio
from hypothesis import example, given
from hypothesis import strategies as st
from label_samples import EVENTS, ROWS, SAMPLES

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.discovery.beside import annotated_events
from respiro_tf.corpus.labels import WRITTEN, format_module, manifest
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.track import Labelled
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation, Stated

AWKWARD = ['"', '""a', 'a "b" c', "a,b;c|d", "=1+1", "'-x", "NA", "# x", "\\", "1 0", "7", "! [1]", "肺 é"]
AWKWARD += ["Begin Time (s)", '"intervaltier"', "item [2]:", '[{"start": 1}]', "annotation_id /data/upload/"]
LABELS = (st.sampled_from(AWKWARD) | st.text(max_size=12)).map(plain_label).filter(bool)
EDGES = st.lists(st.integers(0, 600).map(lambda n: n * 9973 / 10**6), min_size=2, max_size=8, unique=True)


@st.composite
def event_lists(draw):
    edges = sorted(draw(EDGES))
    spans = list(pairwise(edges))[:: draw(st.integers(1, 2))]
    return tuple(Annotation(start, end, draw(LABELS)) for start, end in spans if end > 0.05) or EVENTS


def write(folder, form, events):
    write_audio(folder / "chest.wav", 6)
    items = [Labelled(folder / "chest.wav", 6.0, tuple(Stated(e.start, e.end, e.label) for e in events))]
    if form == "manifest":
        (folder / "m.csv").write_text(manifest.write(items, folder), "utf-8")
        return folder / "m.csv"
    file = folder / f"chest{format_module(form).SUFFIXES[0]}"
    file.write_text(format_module(form).write(items), "utf-8")
    return file


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")])
@pytest.mark.parametrize("sample", SAMPLES)
def test_labels_are_read_from_their_folder_their_file_and_their_audio(tmp_path, sample, encoding, line_end):
    name, text = SAMPLES[sample]
    write_audio(tmp_path / "chest.wav", 6)
    (tmp_path / name).write_text(text, encoding, newline=line_end)
    for data in (tmp_path, tmp_path / name):
        corpus = read_corpus(data)
        assert [(r.name, spans(r.events)) for r in corpus.recordings] == [("own/chest.wav", ROWS)]
        assert len(corpus.warnings) == 1  # That patients are not named.
    assert annotated_events(tmp_path / "chest.wav", 6, []) == {None: corpus.recordings[0].events}


@pytest.mark.parametrize("sample", [sample for sample in SAMPLES if sample != "audacity"])
def test_labels_without_their_audio_name_their_format(tmp_path, sample):
    name, text = SAMPLES[sample]
    write_audio(tmp_path / "other.wav")
    (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(RespiroError, match=f"(?i)not found.*{sample[:2]}.*'s {name}"):
        read_corpus(tmp_path)


@pytest.mark.parametrize("form", ["manifest", *WRITTEN])
@given(events=event_lists())
@example(events=tuple(Annotation(n / 4, (n + 1) / 4, plain_label(text)) for n, text in enumerate(AWKWARD)))
def test_events_survive_a_round_trip_whatever_their_text(tmp_path_factory, form, events):
    (folder := tmp_path_factory.getbasetemp() / f"trip-{form}").mkdir(exist_ok=True)
    file = write(folder, form, events)
    assert spans(read_corpus(file if form == "manifest" else folder).recordings[0].events) == spans(events)


def test_other_libraries_open_our_files(tmp_path):
    rows = [*ROWS, (4, 5.25, '"wet" râle, 肺')]
    events = tuple(Annotation(*row) for row in rows)
    boxes = crowsetta.formats.bbox.Raven.from_file(write(tmp_path, "raven", events)).to_bbox()
    assert [(box.onset, box.offset, box.label) for box in boxes] == rows
    assert {(box.low_freq, box.high_freq) for box in boxes} == {(0, 500)}
    grid = praatio.textgrid.openTextgrid(write(tmp_path, "praat", events), False, "error")
    assert ([tuple(entry) for entry in grid.tiers[0].entries], grid.maxTimestamp) == (rows, 6)


@pytest.mark.parametrize("form", ["short_textgrid", "long_textgrid"])
def test_we_open_another_librarys_textgrids(tmp_path, form):
    write_audio(tmp_path / "chest.wav", 6)
    grid = praatio.textgrid.Textgrid()
    grid.addTier(praatio.textgrid.IntervalTier("sounds", ROWS, 0, 6))
    grid.save(tmp_path / "chest.TextGrid", form, includeBlankSpaces=True)
    assert read_corpus(tmp_path).recordings[0].events == EVENTS


def test_of_two_formats_that_differ_one_is_read_and_the_other_named(tmp_path):
    write(tmp_path, "praat", EVENTS)
    write(tmp_path, "raven", EVENTS)
    assert len(read_corpus(tmp_path).warnings) == 1
    write(tmp_path, "audacity", EVENTS[:1])
    corpus = read_corpus(tmp_path)
    assert (
        corpus.recordings[0].events == EVENTS[:1] and "chest.TextGrid, which differs" in corpus.warnings[-1]
    )


def test_annotated_events_are_classified_on_their_own_channel(tmp_path):
    audio = np.random.default_rng(0).normal(0, 0.02, (24000, 2))
    audio[:, 1] += 0.2 * np.sin(np.arange(24000) * 0.6)
    for folder, samples, channel in (("both", audio, "2"), ("second", audio[:, 1], "1")):
        (tmp_path / folder).mkdir()
        soundfile.write(tmp_path / folder / "chest.wav", samples, 4000)
        name, text = SAMPLES["raven"]
        (tmp_path / folder / name).write_text(text.replace(" 1\t1\t", f" 1\t{channel}\t"))
    classifier = respiro_tf.load()
    first, second = (respiro_tf.predict(classifier, file, events=True) for file in tmp_path.glob("*/*.wav"))
    assert first["events"] == second["events"] != []
