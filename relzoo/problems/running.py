"""The words for a unit that has not failed, in a file or in Python."""


def phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


STILL_RUNNING = phrases(
    "suspended, suspension, suspensions, susp, censored, censor, cens, right censored, running, "
    "still running, survived, survive, surviving, alive, working, still working, runout, run out, "
    "no failure, not failed, non failed, unfailed, did not fail, in service, still in service, "
    "removed, withdrawn, no failures, no fault, no event, suspend, survivor, operating, "
    "still operating, operational, functioning, intact, unbroken, uncracked, not cracked, "
    "end of test, test end, test ended, test stopped, end of study, end of observation, "
    "zensiert, intakt, durchl\u00e4ufer, suspendu, censur\u00e9, suspendido, suspensi\u00f3n, "
    "censurado, suspenso, sospeso, removed unfailed"
)
NOT_A_FAILURE = STILL_RUNNING | phrases(
    "preventive, preventative, preventive maintenance, preventative maintenance, "
    "preventive replacement, preventive removal, scheduled maintenance, scheduled removal, "
    "scheduled replacement, planned maintenance, planned removal, planned replacement"
)
"""What stands in a column of failure modes for a unit that had not failed."""
