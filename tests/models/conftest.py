import pytensor
import pytest

from tests.models.evaluation import PYTHON


@pytest.fixture(autouse=True)
def uncompiled():
    """Compiling a graph takes far longer than these tests spend in running it."""
    with pytensor.config.change_flags(mode=PYTHON, cxx="", traceback__limit=0):
        yield
