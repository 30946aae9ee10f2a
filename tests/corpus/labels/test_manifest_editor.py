"""What the editor writes is checked as text, and with the reader that training uses."""

import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from respiro_tf import RespiroError
from respiro_tf.corpus.labels import manifest
from respiro_tf.corpus.labels.manifest_editor import ManifestEditor
from respiro_tf.corpus.types import WHOLE, Stated

NORMAL, WHEEZE = Stated(0, WHOLE, "normal"), Stated(1.25, 2.5, "wheeze")


def edited(folder, before, events, *, patient="", name="a.wav"):
    (path := folder / "manifest.csv").write_bytes(before.encode() if isinstance(before, str) else before)
    ManifestEditor(path).change(folder.resolve() / name, events, patient)
    assert ManifestEditor(path).review(folder.resolve() / name).events == tuple(event for event, _ in events)
    return path.read_bytes().decode()


@pytest.mark.parametrize(
    ("before", "added"),
    [
        ("path,start,end,label\nb.wav,0,1,normal\n", "a.wav,1.25,2.5,wheeze\n"),
        ('Ward 3\r\n\r\nFile; Class;Start;End\r\n"b.wav"; Normal ;0,5;1\r\n', "a.wav;wheeze;1,25;2,5\r\n"),
        ("\ufeffaudio\tstart_ms\tend_ms\tlabel\nb.wav\t0\t900\tnormal\n", "a.wav\t1250\t2500\twheeze\n"),
        ("path,offset,duration,label\nb.wav,0:01.5,1,normal\n", "a.wav,1.25,1.25,wheeze\n"),
        ("path,onset,offset,label\nb.wav,,,normal\n", "a.wav,1.25,2.5,wheeze\n"),
        ('path,start,end,label,note\n../c.wav,,,normal,"two\nlines"\n', "a.wav,1.25,2.5,wheeze,\n"),
        ("path,start,end,label,patient,part\nb.wav,,,normal,7,test\n", "a.wav,1.25,2.5,wheeze,a.wav,train\n"),
    ],
)
def test_a_new_row_is_in_the_tables_own_manner_and_all_else_keeps_its_bytes(tmp_path, before, added):
    assert edited(tmp_path, before, [(WHEEZE, None)]) == before + added
    assert [file.name for file in tmp_path.iterdir()] == ["manifest.csv"]


def test_an_event_keeps_its_own_cells_and_a_new_one_gets_the_shared(tmp_path):
    (tmp_path / "a.wav").touch()
    before = "path,start,end,label,age,note\nA.WAV,0,1,Crackles,9,faint\n"
    before += "b.wav,,,normal,4,\n./a.wav,3,4,both,9,loud"
    events = [(Stated(0, 1.5, "crackle"), 0), (WHEEZE, None), (Stated(3, 4, "wheeze"), 1)]
    assert edited(tmp_path, before, events).splitlines()[1:] == [
        "A.WAV,0,1.5,Crackles,9,faint",
        "A.WAV,1.25,2.5,wheeze,9,",
        "./a.wav,3,4,wheeze,9,loud",
        "b.wav,,,normal,4,",
    ]


def test_a_disk_that_ignores_case_and_accent_forms_gives_no_second_recording(tmp_path, monkeypatch):
    (tmp_path / "left").mkdir()
    (tmp_path / "left/é.wav").touch()
    monkeypatch.setattr(manifest, "locate", lambda folder, text: folder / text)  # Any spelling opens there.
    after = edited(tmp_path, "path,label\nLeft/E\u0301.WAV,wheeze\n", [(NORMAL, 0)], name="left/é.wav")
    assert after == "path,label\nLeft/E\u0301.WAV,normal\n"


def test_missing_columns_are_added_and_other_files_stay_their_own_patients(tmp_path):
    after = edited(tmp_path, "file,label,\nb.wav,normal\n", [(WHEEZE, None)], patient="P1")
    assert after == "file,label,,start,end,patient\nb.wav,normal,,,,b.wav\na.wav,wheeze,,1.25,2.5,P1\n"
    assert ManifestEditor(tmp_path / "manifest.csv").review(tmp_path.resolve() / "b.wav").patient == ""


@pytest.mark.parametrize("row", ["", "a.wav,normal,a.wav,train\n"])
def test_a_file_joins_its_patients_part(tmp_path, row):
    before = f"path,label,patient,part\nb.wav,wheeze,P1,test\n{row}"
    assert edited(tmp_path, before, [(NORMAL, None)], patient="p1").endswith("\na.wav,normal,p1,test\n")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_another_encoding_becomes_utf_8_and_the_first_file_is_kept(tmp_path, encoding):
    before = "path,label,note\r\nb.wav,normal,gêne\r\n"
    after = edited(tmp_path, before.encode(encoding), [(NORMAL, None)])
    assert after.encode() == codecs.BOM_UTF8 + f"{before}a.wav,normal,\r\n".encode()
    assert (tmp_path / "manifest.csv.bak").read_text(encoding).splitlines() == before.splitlines()


@pytest.mark.parametrize(
    ("before", "cause"),
    [
        ("name,age\nx,3\n", "needs a header"),
        ('path,label,note\nb.wav,normal,"open\nc.wav,wheeze,\n', "line 2: a quote is never closed"),
        ("path,start,end,label\nb.wav,1,soon,normal\n", "line 2: start and end must be"),
        ("path,label,patient\nb.wav,normal,1\nb.wav,normal,2\n", "line 3: b.wav has another patient"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(tmp_path, before, cause):
    with pytest.raises(RespiroError, match=cause):
        edited(tmp_path, before, [(NORMAL, None)])
    assert (tmp_path / "manifest.csv").read_text() == before


@pytest.mark.parametrize("name", ["two\nlines.wav", "back\\slash.wav", "not-unicode-\udce9.wav"])
def test_a_name_that_would_not_be_read_back_is_refused(tmp_path, name):
    with pytest.raises(RespiroError, match="Rename the file"):
        edited(tmp_path, "", [(NORMAL, None)], name=name)


NAMES = st.sampled_from(["a.wav", "=b.wav", ' c, "d".wav', "e/é;.wav", "NA", "'f.wav"])
EVENTS = st.builds(
    lambda *row: Stated(*row),
    st.sampled_from([0, 0.125]),
    st.sampled_from([1, 61.5]),
    st.sampled_from(["na", "@x", "a,b"]),
)
CHANGES = st.tuples(
    NAMES, st.lists(EVENTS | st.just(NORMAL), max_size=3), st.sampled_from(["", "null", "-1", "p"])
)


@given(st.lists(CHANGES, min_size=1, max_size=6))
def test_training_reads_what_any_changes_left(tmp_path_factory, changes):
    folder = tmp_path_factory.mktemp("ward").resolve()
    editor, expected = ManifestEditor(folder / "manifest.csv"), {}
    for name, events, patient in [*changes, ("last.wav", [NORMAL], "")]:
        editor.change(folder / name, [(event, None) for event in events], patient)
        expected[folder / name] = (tuple(events), (patient or name).strip().lower())
    found = {
        r.path: (r.stated, r.patient[4:].strip().lower())
        for r in manifest.read(folder / "manifest.csv").recordings
    }
    assert found == {file: what for file, what in expected.items() if what[0]}
