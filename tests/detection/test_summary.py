import numpy as np
import pytest
from made_frames import frames
from scipy.signal import butter, sosfilt

from respiro_tf.corpus.tasks import TASKS
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.pitch import event_pitch, frame_pitches
from respiro_tf.detection.scan import Scanner, read_frames
from respiro_tf.detection.summary import pool_verdicts, pooled_odds
from respiro_tf.detection.timeline import Verdict

TASK = TASKS["sound-4"]


def test_burden_is_a_share_of_the_usable_time():
    stretches = [("wheeze", 1, 3, 0.9), ("crackle", 2, 4.48, 0.9), ("covered", 10, 20, 0.9)]
    assert read_frames(frames(*stretches, seconds=20), TASK).burden == pytest.approx(
        {"crackle": 0.25, "wheeze": 0.2}, abs=0.005
    )


def test_an_episode_shows_in_the_course_and_in_the_verdict():
    wheezes = [("wheeze", start, start + 1, 0.95) for start in range(600, 660, 3)]
    timeline = read_frames(frames(*wheezes, ("not-a-chest", 0, 30, 1), seconds=1210), TASK)
    assert timeline.label == "wheeze" and (len(timeline.course), timeline.course[-1].end) == (41, 1210)
    assert {p.start: p.label for p in timeline.course if p.label != "normal"} == {
        0: "unusable",
        600: "wheeze",
        630: "wheeze",
    }
    assert timeline.course[20].burden["wheeze"] == pytest.approx(1 / 3, abs=0.01)


def test_repeating_a_recording_leaves_its_verdict():
    short, long = (
        read_frames(frames(*[("wheeze", t + 5, t + 6, 0.9) for t in range(0, n, 30)], seconds=n), TASK)
        for n in (30, 3600)
    )
    assert long.probabilities == pytest.approx(short.probabilities) and short.course == []


def test_the_rate_survives_a_missed_breath_and_is_withheld_from_chaos():
    def timeline(starts):
        return read_frames(frames(*[("breath", t, t + 0.6, 0.95) for t in starts], seconds=30), TASK)

    regular = timeline([1, 4, 7, 13, 16, 19, 22])
    assert (len(regular.breaths), regular.breaths_per_minute) == (7, 20)
    assert timeline([1, 2, 6, 7.4, 18, 20, 29]).breaths_per_minute is None


@pytest.mark.parametrize("piece", [1, 8, 333])
def test_frames_in_pieces_give_the_answer_of_the_whole(piece):
    drawn, rng = frames(seconds=70), np.random.default_rng(0)
    drawn.probabilities[:] = np.repeat(rng.random((350, 7)) ** [2, 2, 4, 30, 30, 1, 1], 5, axis=0)
    scanner, whole = Scanner(TASK), read_frames(drawn, TASK)
    early = [
        event
        for first in range(0, 1700, piece)
        for event in scanner.push(drawn.cut(first, min(first + piece, 1700)))
    ]
    found = scanner.timeline(drawn.cut(1700))
    assert len(early) > 20 and early == found.events[: len(early)]
    assert [(e.start, e.end, e.label) for e in found] == [(e.start, e.end, e.label) for e in whole]
    assert (found.interference, found.breaths, found.course) == (
        whole.interference,
        whole.breaths,
        whole.course,
    )
    assert found.probabilities == pytest.approx(whole.probabilities)


@pytest.mark.parametrize(("hz", "gains"), [(140, (1, 0, 0)), (333, (0.5, 1, 0.3)), (910, (1, 0, 0))])
def test_the_pitch_is_the_lowest_strong_partials(hz, gains):
    time, drawn = np.arange(4000) / 4000, frames(seconds=1)
    noise = np.random.default_rng(0).normal(0, 0.3, 4000)
    tone = sum(gain * np.sin(2 * np.pi * n * hz * time) for n, gain in enumerate(gains, 1))

    def pitch(audio):
        heard = Frames(drawn.detector, drawn.probabilities, drawn.sounding, 0.04, audio.reshape(25, 160))
        return event_pitch(frame_pitches(heard, np.arange(25)))

    assert pitch(noise + tone) == pytest.approx(hz, rel=0.01) and pitch(noise) is None


def test_a_fundamental_in_loud_breath_is_not_passed_over_for_its_clearer_harmonic():
    time, drawn = np.arange(4000) / 4000, frames(seconds=1)
    breath = sosfilt(butter(6, 250, fs=4000, output="sos"), np.random.default_rng(0).normal(0, 1, 4000))
    audio = breath + np.sin(2 * np.pi * 200 * time) + 0.3 * np.sin(2 * np.pi * 600 * time)
    heard = Frames(drawn.detector, drawn.probabilities, drawn.sounding, 0.04, audio.reshape(25, 160))
    assert event_pitch(frame_pitches(heard, np.arange(25))) == pytest.approx(200, rel=0.02)


def test_one_abnormal_site_decides_and_many_normal_ones_do_not():
    assert pooled_odds(np.array([[-3.0]] * 11 + [[4.0]]), power=1, offset=0) > 0
    assert pooled_odds(np.full((12, 1), -0.2), power=1, offset=0) == pytest.approx(-0.2)


def test_a_patients_verdict_pools_each_sound_and_passes_over_refusals():
    drawn = [
        frames(("wheeze", 1, 8, 0.95)),
        frames(("crackle", 1, 8, 0.95)),
        frames(),
        frames(("covered", 0, 10, 1)),
    ]
    found = [read_frames(own, TASK) for own in drawn]
    verdicts = [Verdict(own.label, own.probabilities, own.uncertain) for own in found]
    pooled = [pool_verdicts(verdicts[n:], TASK, drawn[0].detector).label for n in range(4)]
    assert pooled == ["both", "crackle", "normal", "unusable"]


def test_without_a_detector_a_patient_has_the_mean_odds():
    verdicts = [Verdict("", {"normal": p, "abnormal": 1 - p}, False) for p in (0.8, 0.2)]
    pooled = pool_verdicts(verdicts, TASKS["sound-2"], None)
    assert (pooled.label, pooled.probabilities["normal"]) == (
        "abnormal",
        pytest.approx(1 / (1 + (0.25 + 4) / 2)),
    )
