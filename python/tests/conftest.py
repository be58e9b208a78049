import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

import lotcut

# A shell's background job starts with Ctrl-C ignored, and the tests of it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def paints() -> lotcut.Plant:
    """Its best plan costs 40: 50 white and 10 black in W1, and 40 black in W2."""
    mixer = {
        "name": "Mixer",
        "capacity": 70,
        "initial_setup": "white",
        "products": [{"name": "white", "unit_time": 1}, {"name": "black", "unit_time": 1, "min_lot": 5}],
        "setup_time": [[0, 2], [12, 0]],
        "setup_cost": [[0, 20], [120, 0]],
    }
    products = [
        {"name": "white", "demand": [30, 20], "holding_cost": 1},
        {"name": "black", "demand": [10, 40], "holding_cost": 2, "backlog_cost": 50},
    ]
    return lotcut.Plant({"name": "paints", "periods": ["W1", "W2"], "products": products, "lines": [mixer]})


@pytest.fixture(scope="session")
def small() -> lotcut.Plant:
    return lotcut.generate("lot-sizing", products=4, periods=3, seed=1)


@pytest.fixture(scope="session")
def best(small: lotcut.Plant) -> lotcut.Solution:
    return lotcut.solve(small, threads=1)


@pytest.fixture(scope="session")
def weak() -> lotcut.Settings:
    """A weak model and few heuristics, so that even a small plant has a tree."""
    off = ["shares", "interval", "annealing", "patching", "diving", "rens", "rins", "family-flow", "restarts"]
    return lotcut.Settings(threads=1, controls={**dict.fromkeys(off, "off"), "cuts.root-rounds": 1})


@pytest.fixture
def command(tmp_path: Path) -> Callable[..., subprocess.CompletedProcess[str]]:
    """Runs the installed command in the test's folder."""
    program = Path(sys.executable).with_name("lotcut")
    return lambda *words: subprocess.run([program, *words], cwd=tmp_path, capture_output=True, text=True, check=False)


@pytest.fixture(scope="session")
def examples() -> Path:
    return Path(__file__).parents[2] / "examples"
