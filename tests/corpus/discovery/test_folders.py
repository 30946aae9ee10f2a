import pytest
from helpers import write_audio

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.discovery.beside import annotated_events
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation


def read(path):
    return [(r.name, r.patient, r.device, r.part, r.events) for r in read_corpus(path).recordings]


def test_a_manifest_among_class_folders_is_pointed_out(tmp_path):
    for name in ("ward/a.wav", "home/b.wav"):
        write_audio(tmp_path / name)
    (tmp_path / "m.csv").write_text("path,label\nward/a.wav,normal\nhome/b.wav,wheeze")
    assert "m.csv is not read" in read_corpus(tmp_path).warnings[-1]


@pytest.mark.parametrize("line", ["0.5\t1.5\t", "0.5s\t1.5s\tcrackle"])
def test_a_faulty_label_file_does_not_make_folders_the_labels(tmp_path, line):
    for name in ("p1/a.wav", "p2/b.wav"):
        write_audio(tmp_path / name)
    (tmp_path / "p1/a.txt").write_text("Blood pressure\n120\t80")
    assert len(read_corpus(tmp_path).recordings) == 2
    (tmp_path / "p1/a.txt").write_text(line)
    with pytest.raises(RespiroError, match=r"a\.txt, line 1"):
        read_corpus(tmp_path)


def test_one_recording_in_two_formats_with_icbhis_columns(tmp_path):
    for name in ("a.wav", "a.flac"):
        write_audio(tmp_path / name)
    (tmp_path / "a.txt").write_text("0\t1\t1\t0\n")
    found = {(patient, events) for _, patient, *_, events in read(tmp_path)}
    assert found == {("own/a.flac", (Annotation(0, 1, "crackle", exact=False),))}


def test_a_folder_for_each_class(tmp_path):
    for name in ("train/Normal/a.wav", "train/Rub/ward/b.wav", "Test/Rub/c.wav", "stray.wav"):
        write_audio(tmp_path / name)
    (tmp_path / "train/Normal/a.txt").write_text("Recorded in 2024, seated")
    (tmp_path / "train/Normal/._a.wav").write_bytes(b"\0\5\x16\7")
    summary = respiro_tf.inspect(tmp_path)
    assert {part: found["labels"] for part, found in summary["parts"].items()} == {
        "train": {"normal": 1, "rub": 1},
        "test": {"normal": 0, "rub": 1},
    }
    assert "stray.wav" in summary["warnings"][1]


def test_audacity_labels(tmp_path):
    write_audio(tmp_path / "a.wav")
    write_audio(tmp_path / "b.wav")
    (tmp_path / "a.txt").write_text(
        "0,250000\t1,000000\tFine crackle\n\\\t100.0\t900.0\n1.5\t1.5\tpoint\n", encoding="utf-16"
    )
    corpus = read_corpus(tmp_path)
    assert [r.events for r in corpus.recordings] == [(Annotation(0.25, 1, "fine-crackle"),)]
    assert "b.wav" in corpus.warnings[1] and "1.5 to 1.5 s" in corpus.warnings[2]
    assert annotated_events(tmp_path / "a.wav", 2, [])[None][0] == Annotation(0.25, 1, "fine-crackle")
    (tmp_path / "b.txt").write_text("0\t1\tnormal\n1\t2\t\n")
    corpus = read_corpus(tmp_path)
    assert corpus.recordings[1].events == (Annotation(0, 1, "normal"),)
    assert any("b.txt, line 2: a label has no text" in warning for warning in corpus.warnings)


def make(folder, *names, text="0.2\t0.9\twheeze\n"):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".wav"):
            write_audio(folder / name)
        else:
            (folder / name).write_text(text, "utf-8")


def labels(corpus):
    return {r.name[4:]: (r.events[0].label, r.part) for r in corpus.recordings}


def test_classes_and_parts_below_wrappers(tmp_path):
    make(tmp_path, "v1.0/Set/train/audio/Normal/a.wav", "v1.0/Set/test/audio/Rub/b.wav", "v1.0/demo.wav")
    corpus = read_corpus(tmp_path)
    assert sorted(labels(corpus).values()) == [("normal", "train"), ("rub", "test")]
    assert corpus.layout == "a folder for each class: normal, rub" and "(1): demo.wav" in corpus.warnings[1]


def test_patients_folders_do_not_pass_for_classes(tmp_path):
    make(tmp_path, "a/p01/normal/x.wav", "a/p02/wheeze/y.wav", "b/set/p01/x.wav", "b/set/p02/y.wav")
    assert sorted(labels(read_corpus(tmp_path / "a")).values()) == [("normal", None), ("wheeze", None)]
    with pytest.raises(RespiroError, match="p01, p02 look like patients"):
        read_corpus(tmp_path / "b")
    make(tmp_path, "c/eve/x.wav", "c/bob/y.wav", "c/eve/x.eaf")
    with pytest.raises(RespiroError, match=r"look like labels are not used \(1\): x.eaf"):
        read_corpus(tmp_path / "c")


@pytest.mark.parametrize(
    ("names", "both"),
    [
        (["p1/a.wav", "p2/a.wav", "labels/a.txt"], "p1/a.wav or .*p2/a.wav"),
        (["a.wav", "a_labels.txt", "a.audacity.txt"], "a.audacity.txt or .*a_labels.txt"),
    ],
)
def test_of_two_files_that_could_be_meant_both_are_named(tmp_path, names, both):
    make(tmp_path, *names[:2], text="0.1\t0.5\tcrackle\n")
    make(tmp_path, names[2])
    with pytest.raises(RespiroError, match=both):
        read_corpus(tmp_path)
    with pytest.raises(RespiroError, match=both):
        annotated_events(tmp_path / names[0], 2, [])


def test_audio_without_labels_is_counted_or_taken_as_normal(tmp_path):
    make(tmp_path, "a.wav", "a.txt", "b.wav", "c.wav", "d.wav")
    make(tmp_path, "c.txt", text="")
    make(tmp_path, "d.txt", text="0.2\t0.9\t\n")  # Something was heard there.
    assert (
        "left out (2): b.wav, c.wav. If it is normal, add --unlabelled-as"
        in read_corpus(tmp_path).warnings[1]
    )
    found = labels(read_corpus(tmp_path, unlabelled_as_normal=True))
    assert found == {"a.wav": ("wheeze", None), "b.wav": ("normal", None), "c.wav": ("normal", None)}
    make(tmp_path, "misspelt.txt")
    with pytest.raises(RespiroError, match=r"misspelt\.txt: holds labels that are not used"):
        read_corpus(tmp_path, unlabelled_as_normal=True)


def test_a_patient_is_one_however_an_accent_is_encoded(tmp_path):
    make(tmp_path, "a.wav", "b.wav")
    rows = "a.wav,normal,Jos\u00e9,train,\u00e9ko\nb.wav,wheeze,JOSE\u0301,test,e\u0301ko"
    make(tmp_path, "m.csv", text=f"path,label,patient,part,device\n{rows}")
    summary = respiro_tf.inspect(tmp_path / "m.csv")
    assert (summary["patients"], len(summary["devices"]), summary["layout"]) == (1, 1, "a manifest")
    assert "is in both parts" in summary["warnings"][0]
