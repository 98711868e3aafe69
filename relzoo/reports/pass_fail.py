"""Pass/fail trials, put to an engineer."""

from collections.abc import Mapping

from relzoo.problems.pass_fail import PassFail
from relzoo.reports.presenter import Presenter
from relzoo.reports.wording import Quantity, presenter


@presenter.register(PassFail)
class PassFailPresenter(Presenter):
    def quantities(self) -> Mapping[str, Quantity]:
        return {
            "reliability": Quantity("reliability", "probability"),
            "unreliability": Quantity("chance of failure", "probability", "upper"),
        }

    def estimates(self) -> Mapping[str, str]:
        return {
            "mle": "share of successes",
            "clopper_pearson_q05": "Clopper and Pearson's 95% lower bound",
        }
