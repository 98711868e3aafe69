"""Real samples that several tests use, and repeatable property-based tests."""

import signal

import pytest
from hypothesis import settings

import relzoo as rz

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def fans():
    table = rz.datasets.load("generator_fans")
    return rz.Observations(table.hours, failed=table.failed)


@pytest.fixture(scope="session")
def cracks():
    table = rz.datasets.load("turbine_cracks")
    return rz.Observations.intervals(table.lower, table.upper, count=table["count"])


@pytest.fixture(scope="session")
def hours():
    return rz.datasets.load("air_conditioners").hours.to_numpy(float)


@pytest.fixture(scope="session")
def fluid():
    """Nelson's breakdown times at 34 kV and at 30 kV."""
    minutes = rz.datasets.load("insulating_fluid").groupby("group").minutes
    return minutes.get_group("34kV").to_numpy(), minutes.get_group("30kV").to_numpy()


@pytest.fixture
def interruptible():
    """A job that a shell starts in the background inherits an ignored Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
