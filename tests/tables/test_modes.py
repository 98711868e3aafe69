"""The failure modes that stand beside a sample of lives."""

import io

import pytest

import relzoo as rz
from relzoo.errors import quiet
from relzoo.tables.layouts.time_zero import FailedAtZero


def read(text, **options):
    with quiet():
        return rz.read_table(io.StringIO(text.replace(" / ", "\n")), **options)


A, B, BOTH = ("Gear",), ("Seal",), ("Gear", "Seal")


@pytest.mark.parametrize(
    ("text", "modes"),
    [
        ("Hours,Failure Mode / 5,Seal / 7,Censored / 9,Gear", [B, (), A]),
        ("Hours,Cause / 5,Seal / 7,seal|Gear / 9,Gear / 11,Seal", [B, BOTH, A, B]),
        (
            "Hours,Status,Mode / 5,F,Seal / 7,F, / 8,S, / 9,F,Gear / 10,F,?",
            [B, BOTH, (), A, BOTH],
        ),
        (
            "Hours,Status,Usterka / 5,F,Seal / 6,F,Seal / 8,S, / 9,F,Gear / 10,F,Gear",
            [B, B, (), A, A],
        ),
        ("Hours,Status,Drive mode / 5,F,Eco / 7,F,Turbo / 8,S,Eco / 9,S,Turbo", None),
        ("Hours,Status,Failure mode / 5,F, / 8,S,", None),
        ("Hours,Status / 5,F / 8,S", None),
    ],
)
def test_each_entry_has_its_candidates(text, modes):
    assert read(text).modes == modes


def test_modes_follow_the_rows_that_are_kept_and_can_be_ignored():
    text = "Hours,Status,Cause / 0,F,Gear / 5,F,Seal / 7,S, / 9,F,Gear"
    table = read(text, failed_at_zero="omit")
    assert (table.modes, table.mode_column) == ([B, (), A], "Cause")
    assert read(text, ignore=["Cause"]).modes is None
    assert [type(warning) for warning in read(text).warnings] == [FailedAtZero]
