import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

from streament._core.simd import isa

TESTS = Path(__file__).resolve().parent

# liblsl reads this once, as it loads. It keeps the tests and their children off the network.
assert "pylsl" not in sys.modules, "pylsl was loaded before it could be kept to loopback"
os.environ["LSLAPICFG"] = str(TESTS / "support" / "lsl_loopback.cfg")
os.environ["MPLBACKEND"] = "agg"
# antropy would spend longer compiling than the tests spend in it.
os.environ["NUMBA_DISABLE_JIT"] = "1"

# The search for doctests would import each of these under the same name.
collect_ignore_glob = ["*conftest.py"]

pytest.register_assert_rewrite("support")

# Importing a family's twins enters them in reference.TWINS.
for twins in sorted(TESTS.glob("reference/[!_]*.py")):
    import_module(f"reference.{twins.stem}")


@pytest.fixture(autouse=True)
def skip_where_an_extra_is_missing(monkeypatch):
    def import_or_skip(module):
        library = module.partition(".")[0]
        # A test of the error itself hides an installed library, by setting it to None.
        if library not in sys.modules and find_spec(library) is None:
            pytest.skip(f"needs {library}")
        return import_module(module)

    monkeypatch.setattr("streament._utils.optional.import_module", import_or_skip)


@pytest.fixture(params=isa.AVAILABLE)
def instruction_set(request):
    """Runs a test once for each build of the vector loops."""
    chosen = isa.current()
    isa.select(request.param)
    yield
    isa.select(chosen)


@pytest.fixture(scope="session")
def recording():
    """Finds a real recording by its name, or skips. They are not in the repository."""
    folder = Path(os.environ.get("STREAMENT_DATA", TESTS.parents[1] / "shared" / "data"))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"no {name} in {folder}; docs/validation/recordings.md has its source")
        return folder / name

    return find
