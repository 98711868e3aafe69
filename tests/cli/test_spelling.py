import shlex

import pytest

from relzoo.cli.spelling import in_flags
from relzoo.messages import Message, Named, Options, family_named, prior_named


@pytest.mark.parametrize(
    ("part", "flags"),
    [
        (Options(decimal=",", header_row=3), '--decimal "," --header-row 3'),
        (Options(columns={"time": "A", "count": "B"}), '--column "time=A" --column "count=B"'),
        (Options(failure_codes=["2", ""]), '--failure-code "2" --failure-code ""'),
        (Options(system=(2, 3)), "--system 2/3"),
        (Options(unlisted=True), "--unlisted"),
        (Options(stress_family=family_named("Weibull")), "--stress-family weibull"),
        (Options(prior=prior_named("Gamma(1, 0)")), '--prior "Gamma(1, 0)"'),
        (Named("rz.Lifetime", "relzoo lifetime"), "relzoo lifetime"),
    ],
)
def test_a_remedy_is_spelled_as_flags(part, flags):
    assert in_flags(Message("Pass ", part, ".")) == f"Pass {flags}."


@pytest.mark.parametrize("header", ['Size 5"', "cost $HOME", "a\\", "it's"])
def test_an_awkward_header_survives_the_shell(header):
    flags = in_flags(Message(Options(ignore=[header])))
    assert shlex.split(flags) == ["--ignore", header]
    assert "$" not in header or flags.endswith("'")


def test_a_user_s_text_that_looks_like_python_is_left_alone():
    assert in_flags(Message('The label decimal="," is odd.')) == 'The label decimal="," is odd.'
