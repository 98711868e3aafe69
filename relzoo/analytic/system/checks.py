"""Do the tests of assemblies agree with what their parts' own data say?"""

import numpy as np
from scipy import special

from relzoo.analytic.common.misfit import FitCheck, Misfit, verdict
from relzoo.analytic.system.sample import Sample
from relzoo.messages import Message
from relzoo.numerics.importance import effective_size
from relzoo.problems.common.base import counted

_WORSE = Message(
    "A common cause or a missing part shows in this way. The answer blames the listed parts "
    "instead, and may be too high: add what the structure lacks, or rely on the tests alone."
)
_BETTER = Message(
    "The parts may have been tested more harshly, or the structure may lack some redundancy. "
    "The answer lies between the two."
)


@np.errstate(all="ignore")
def conflicts(sample: Sample) -> FitCheck:
    """Each test's failures against their predictive distribution, given the tests inside it too."""
    found, logs = [], np.zeros(sample.size)
    for test, (works, fails) in zip(
        sample.problem.tests, sample.test_chances(sample.before), strict=True
    ):
        failures, weights = test.trials - test.successes, special.softmax(logs)
        many, few = (
            weights @ special.betainc(seen, test.trials - seen + 1, chance.clip(0, 1))
            if seen
            else 1.0
            for seen, chance in ((failures, fails), (test.successes, works))
        )
        fault = (
            f"The tests of {test.subject} conflict with its parts' own data: they had "
            f"{counted(failures, 'failure')} in {test.trials:,}, where "
            f"{test.trials * (weights @ fails):.2g} were expected"
        )
        found.append(Misfit(min(2 * many, 2 * few, 1), fault, _WORSE if many < few else _BETTER))
        after = logs + special.xlogy(test.successes, works) + special.xlogy(failures, fails)
        logs = after if effective_size(after) > 500 else logs
    if not found:
        return FitCheck(True, 1.0, "With no test of an assembly, nothing checks the structure.")
    return verdict(found)
