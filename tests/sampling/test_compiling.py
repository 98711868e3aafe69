import os
import runpy
import subprocess
import sys
from types import ModuleType

import numba
import pytest
from numba.core import event

import relzoo as rz
from relzoo.sampling.compiling import compiled

SIGNATURE = numba.double(numba.double)


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Loads one small function as a new process would, with its cache in ``tmp_path``."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setitem(sys.modules, "doubling", ModuleType("doubling"))
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    return lambda: runpy.run_path(str(tmp_path / "doubling.py"), run_name="doubling")["double"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_cache_is_replaced(fresh, tmp_path, suffix):
    assert compiled(fresh(), SIGNATURE, True).cache_hits == 0
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert compiled(fresh(), SIGNATURE, True).ctypes(2.0) == 4
    assert compiled(fresh(), SIGNATURE, True).cache_hits == 1


def test_nowhere_to_write_is_no_obstacle(fresh, tmp_path, monkeypatch):
    for name in "cache", "__pycache__", "home":
        (tmp_path / name).touch()  # A file, in which even root can make no folder.
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(fresh())
    assert compiled(fresh(), SIGNATURE)(2.0) == 4


def test_a_new_kind_of_model_compiles_nothing():
    rz.sample(rz.Lifetime([1.0, 2.0, 4.0]), draws=5)
    with event.install_recorder("numba:compile") as recorder:
        rz.sample(rz.SurvivorCounts([3, 2, 3], 3, (2, 3)), draws=5)
    assert not recorder.buffer


def test_sampling_needs_no_home(tmp_path):
    (tmp_path / "home").touch()
    others = {name: value for name, value in os.environ.items() if "PYTENSOR" not in name}
    program = "import relzoo as rz; rz.validate(rz.Lifetime([1.0, 2.0, 4.0]), draws=20)"
    environment = others | {"HOME": str(tmp_path / "home")}
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)
