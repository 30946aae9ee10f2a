import datetime

import openpyxl
import pytest
from helpers import write_audio

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation


def read(folder, columns, *rows, seconds=6):
    write_audio(folder / "a.wav", seconds)
    (folder / "m.csv").write_text(
        "\n".join([f"path,label,{columns}", *(f"a.wav,wheeze,{row}" for row in rows)])
    )
    return read_corpus(folder / "m.csv")


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("start_ms,end_ms", "3200,3900"),
        ("Start time (ms),End time [msec]", "3200.0,3900.0"),
        ("start_ms,end_ms,start,end", "1,2,3.2,3.9"),
        ("start,end", "3200 ms,3.9s"),
        ("start,end,duration,offset", "3.2,3.9,6,1"),
        ("start,duration", "3.2,0.7"),
        ("offset,duration", "3.2,0.7"),
        ("offset_ms,duration_ms", "3200,700"),
        ("onset,offset", "3.2,3.9"),
        ("start,end", "0:00:03.2,00:03.9"),
    ],
)
def test_times_are_read_by_their_headers(tmp_path, columns, row):
    assert read(tmp_path, columns, row).recordings[0].events == (Annotation(3.2, 3.9, "wheeze"),)


@pytest.mark.parametrize(
    ("columns", "row"), [("duration", "2.5"), ("offset,duration", ",6"), ("start,end", "0,60")]
)
def test_a_files_length_and_a_round_end_mean_all_of_it(tmp_path, columns, row):
    assert read(tmp_path, columns, row).recordings[0].events == (Annotation(0, 6, "wheeze", exact=False),)


@pytest.mark.parametrize(
    ("columns", "rows", "message"),
    [
        ("start,end", ["0,900", "1000,1500"], "milliseconds"),
        ("start,end", ["0,900"], "milliseconds"),
        ("offset,duration", ["0,700", "3200,700"], "milliseconds"),
        ("offset,duration", ["n/a,0.7", "3.2,0.7"], "line 2: start and duration"),
        ("start,end", ["0,7200", "8000,12000"], "samples"),
        ("start,duration_ms", ["1,700"], "line 1.*no unit"),
        ("start_ms,end_ms", ["900,1.500"], "line 2.*thousands"),
        ("start_frame,end_frame", ["1,700"], "'start_frame' is not known"),
        ("start_sample,end_sample", ["0.2,0.9"], "line 2.*whole numbers of samples"),
        ("start_sample,end_sample", ["900,1.000"], "line 2.*whole numbers of samples"),
        ("start_sample,end", ["200,900"], "line 1.*no unit"),
        ("start,end", ["0:00:00,0:01:00"], "line 2.*spreadsheet's time format"),
        ("start,end", ["00:00.5,00:01.5", "0:03:00,00:03.9"], "line 3.*spreadsheet's time format"),
        ("start,end", ["12:01:00 AM,12:02:00 AM"], "line 2.*spreadsheet's time of day"),
        ("start,end", ["2.31481E-06,1.04167E-05"], "spreadsheet.*time format"),
        ("start,end", ["0.0020833,0.0034722"], "spreadsheet.*time format"),
    ],
)
def test_a_doubtful_unit_is_refused_by_name(tmp_path, columns, rows, message):
    with pytest.raises(RespiroError, match=message):
        read(tmp_path, columns, *rows)


def test_whole_minutes_that_fit_the_audio_get_a_warning(tmp_path):
    corpus = read(tmp_path, "start,end", "0:01:00,0:02:00", seconds=130)
    assert (
        corpus.recordings[0].events == (Annotation(60, 120, "wheeze"),) and "typed 0:01" in corpus.warnings[0]
    )


@pytest.mark.parametrize("times", [(datetime.time(0, 1), datetime.time(0, 2)), (3.2 / 86400, 3.9 / 86400)])
def test_a_workbooks_time_format_is_named(tmp_path, times):
    write_audio(tmp_path / "a.wav", 6)
    book = openpyxl.Workbook()
    for row in (["path", "label", "start", "end"], ["a.wav", "wheeze", *times]):
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(RespiroError, match=r"spreadsheet.*time format"):
        read_corpus(tmp_path / "m.xlsx")


def test_milliseconds_in_one_label_file_of_several_leave_it_out(tmp_path):
    for name, line in {"a": "0\t900\twheeze", "b": "0\t1\twheeze", "c": "1\t2\tnormal"}.items():
        write_audio(tmp_path / f"{name}.wav")
        (tmp_path / f"{name}.txt").write_text(line)
    corpus = read_corpus(tmp_path)
    assert len(corpus.recordings) == 2 and "milliseconds" in corpus.warnings[-1]
    with pytest.raises(RespiroError, match="milliseconds"):
        respiro_tf.predict(respiro_tf.load(), tmp_path / "a.wav", events=True)


@pytest.mark.parametrize(
    ("code_page", "name", "patient"),
    [
        ("gbk", "左肺", "患者甲"),
        ("shift_jis", "表ソ/右胸", "患者あ"),
        ("cp949", "가슴", "환자"),
        ("big5", "許功蓋", "病人"),
        ("cp1251", "грудь", "пациент"),
        ("cp1250", "płuco", "żaneta"),
        ("cp1253", "στήθος", "ασθενής"),
        ("cp850", "pulmão", "joão"),
        ("mac_roman", "côté", "zoë"),
    ],
)
def test_the_names_on_disk_settle_the_code_page(tmp_path, code_page, name, patient):
    write_audio(tmp_path / f"{name}.wav")
    (tmp_path / "m.csv").write_bytes(f"path;patient;label\r\n{name}.wav;{patient};wheeze".encode(code_page))
    assert [(r.name, r.patient) for r in read_corpus(tmp_path / "m.csv").recordings] == [
        (f"own/{name}.wav", f"own/{patient}")
    ]


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        ("Start (samples),End (samples)", "3200,3900"),
        ("sample_start,sample_end", "3200,3900"),
        ("offset_samples,num_samples", "3200,700"),
        ("startSample,endSample,sample_rate", "25600,31200,8000"),
    ],
)
def test_samples_count_at_the_tables_rate_or_else_the_audios(tmp_path, columns, row):
    assert read(tmp_path, columns, row).recordings[0].events == (Annotation(3.2, 3.9, "wheeze"),)
