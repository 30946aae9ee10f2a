import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import write_audio
from respiro_cli.main import main

import respiro_tf
from respiro_tf import RespiroError

HEADER = "recording,start,end,predicted\n"
ROWS = "a.wav,0,1,normal\na.wav,1,2,Crackles\nb,0,1,wheeze\nb,1,2,wheeze\n"


@pytest.fixture
def score(tmp_path):
    """Scores a file's text on two recordings, of which b is labelled normal and then wheeze."""
    for name in "ab":
        write_audio(tmp_path / f"{name}.wav")
    (tmp_path / "manifest.csv").write_text(
        "path,patient,start,end,label\na.wav,1,0,1,normal\na.wav,1,1,2,crackle\nb.wav,2,0,1,normal\nb.wav,2,1,2,wheeze\n"
    )

    def score(text, **choices):
        (tmp_path / "mine.csv").write_text(text)
        return respiro_tf.evaluate(tmp_path / "mine.csv", tmp_path / "manifest.csv", **choices)

    return score


@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        "My model\n\n" + (HEADER.upper() + ROWS + ROWS).replace(",", ";").replace(";1;", ";1,004;"),
        "p_both,p_wheeze,p_crackle,p_normal,end,start,recording\n"
        "0,.2,.2,.6,1,0,a\n0,0,1,0,2,1,a\n0,.9,0,.1,1,0,b\n.3,.4,0,.3,2,1,b\n",
    ],
)
def test_a_known_count(score, text):
    scores = score(text)
    assert (scores["task"], scores["specificity"], scores["sensitivity"]) == ("sound-4", 0.5, 1.0)
    assert scores["marks"] == ["outside-predictions"]
    assert scores["shared_patients"] is None and scores["baselines"]["device_only"] is None
    assert score(text, task="sound-2")["confusion"] == [[1, 1], [0, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("recording,label\na,normal", "need a header"),
        (HEADER, "no rows"),
        (HEADER + ROWS.replace("b,1,2,wheeze\n", ""), "no row for 1 of the 4 examples.*1 to 2 s"),
        (HEADER + ROWS + "b,1,2,normal", "line 6: answers the same example as .*line 5"),
        (HEADER + ROWS + "c,1,2,normal", "line 6: the data has no labelled recording 'c'"),
        (HEADER + ROWS.replace("b,1,2", "b,1000,2000"), "line 5: no example lies from 1000"),
        (HEADER + ROWS.replace("normal", "0"), "line 2: '0' is not a label of sound-4"),
        (HEADER + ROWS.replace("normal", ""), "line 2: 'predicted' is empty"),
        (HEADER + "a,0,0,1,0,normal", "line 2: has 6 cells"),
        ("recording,predicted\na,normal", "has 2 examples. Give 'start' and 'end'"),
        ("recording,p_normal,p_abnormal\na,-1.2,2.2", "p_normal must be a probability"),
        ("recording,predicted,split\na,normal,test", "mine.csv: There is no split 'test'"),
        ("recording,p_wheeze\na,0.3", "sum to 0.3"),
        ("recording,predicted,Predicted\na,normal,wheeze", "given twice"),
        ("recording,predicted,split\na,normal,patient\nb,normal,official", "line 3: split is 'official'"),
    ],
)
def test_a_doubtful_file_is_refused(score, text, message):
    with pytest.raises(RespiroError, match=message):
        score(text)


def test_a_runs_own_predictions_score_and_compare_as_the_run_does(quick_run, corpus, tmp_path):
    own, file = respiro_tf.evaluate(quick_run, corpus), tmp_path / "theirs.csv"
    table = pd.read_csv(quick_run / f"predictions/test-sound-4-{own['data_fingerprint'][:8]}.csv")
    table.drop(columns=["predicted", "truth"]).sample(frac=1, random_state=0).to_csv(file)
    theirs = respiro_tf.evaluate(file, corpus)
    assert {key for key in own if own[key] != theirs[key]} == {"recipe", "marks", "shared_patients"}
    (ranked,) = respiro_tf.compare([quick_run, file], data=corpus)
    assert [row["difference"] for row in ranked["rows"]] == [None, 0]
    printed = CliRunner().invoke(main, ["evaluate", str(file), "--data", str(corpus)]).stdout
    assert "24 examples of 4 patients\n" in printed and "made elsewhere" in printed
