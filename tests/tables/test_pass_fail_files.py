"""Pass/fail trials as people keep them."""

import io

import pytest

import relzoo as rz

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")


def read(text, **options):
    return rz.read_table(io.StringIO(text.replace(" / ", "\n")), model=rz.PassFail, **options)


@pytest.mark.parametrize(
    ("text", "successes", "trials"),
    [
        ("Lot size,Sample,Rejects / 5000,80,1", 79, 80),
        ("Batch size,Sample size,Rejects / 5000,80,1", 79, 80),
        ("Date,Cumulative trials,Cumulative failures / 2021-01-01,10,1 / 2021-03-01,45,2", 43, 45),
        ("Cumulative trials,Cumulative failures / 45,2 / 25,1 / 10,1", 43, 45),
        ("Trials,Failures,Cumulative trials / 10,1,10 / 15,0,25", 24, 25),
        ("Size,Result / 10,Pass / 12,Fail / 10,Pass / 8,Pass", 3, 4),
        ("Sample,Result / 1,Pass / 2,Fail / 3,Pass / 4,Pass", 3, 4),
        ("Sample,Passed / 1,yes / 2,no / 3,yes / 4,yes", 3, 4),
        ("Trials,Failures / 4,1 / 5,0", 8, 9),
        ("Result,N / Pass,30 / Fail,1", 30, 31),
        ("Result / S / F / S / S", 3, 4),
        ("Result / Pass. / Fail / Pass / Pass", 3, 4),
        ("Failed / F / T / F / F", 3, 4),
        ("Passed,Failed,Running / 3,1,5", 3, 4),
    ],
)
def test_plain_readings(text, successes, trials):
    assert read(text).problem() == rz.PassFail(successes, trials)


@pytest.mark.parametrize(
    "text",
    [
        "N,Result / 1,Pass / 2,Fail / 3,Pass / 4,Pass",
        "N,Failed / 1,0 / 2,1 / 3,0 / 4,0",
        "Sample,Failed / 11,0 / 25,1 / 31,0 / 47,0",
        "Attempts,Result / 2,Pass / 3,Fail / 1,Pass / 1,Pass",
        "Pass / Pass / Fail / Pass",
        "Pass / Pass / Pass / Fail",
        "Fail / Pass / Pass / Pass",
        "NG / OK / OK / OK",
        "a,Pass / b,Fail / c,Pass / d,Pass",
    ],
)
def test_the_first_remedy_gives_three_of_four(text):
    with pytest.raises(rz.InputError) as caught:
        read(text)
    assert read(text, **caught.value.remedies[0]).problem() == rz.PassFail(3, 4)


@pytest.mark.parametrize("word", ["Running", "Suspended", "Aborted", "In progress"])
def test_an_unfinished_trial_is_no_success(word):
    text = f"Result / Pass / Fail / {word} / Pass"
    with pytest.raises(rz.InputError, match=r"Row 4.*no outcome"):
        read(text, failure_codes="Fail")
    assert read(text, skip_unreadable=True).problem() == rz.PassFail(2, 3)
    assert read(text, running_codes=word).problem() == rz.PassFail(3, 4)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("Total hours,Failures / 5000,2", "rz.Lifetime"),
        ("Total hours,Failures / 5000,1", "rz.Lifetime"),
        ("Trials,Failures / 10,n/a / 15,1", "Give a whole number"),
        ("Lot size,Rejects / 5000,2", "none plainly counts the trials"),
        ("Trials,Cumulative failures / 10,1 / 15,1", "running total"),
    ],
)
def test_what_counts_no_trials_is_refused(text, fault):
    with pytest.raises(rz.InputError, match=fault):
        read(text)


def test_counts_that_only_grow_are_not_added_calmly():
    assert "running totals" in read("Trials,Failures / 10,1 / 25,1 / 45,2").warnings[0]


def test_a_reader_of_lives_points_here():
    with pytest.raises(rz.InputError, match=r"pass/fail trials.*rz\.PassFail"):
        rz.read_table(io.StringIO("successes,trials\n19,20\n10,10\n"))
