"""What starting up loads."""

import subprocess
import sys

import pytest

import streament as se

NEWLY_LOADED = """
import sys
import numpy
before = set(sys.modules)
{}
loaded = {{name.partition(".")[0] for name in sys.modules.keys() - before}}
print(*sorted(name for name in loaded - sys.stdlib_module_names if "cython" not in name))
"""


def libraries_loaded_by(code):
    command = [sys.executable, "-c", NEWLY_LOADED.format(code)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return set(printed.splitlines()[-1].split()) - {"numpy"}


def test_the_library_needs_nothing_but_numpy():
    code = (
        "import streament as se; se.Stream(se.SCDE(), 99).push(se.rolling(range(300), se.PE(), 9))"
    )
    assert libraries_loaded_by(code) == {"streament"}


def test_help_loads_no_heavy_library():
    code = "from streament.cli import main; main(['--help'], standalone_mode=False)"
    assert libraries_loaded_by(code) - {"colorama"} == {"click", "streament"}


def test_every_public_name_exists():
    assert all(hasattr(se, name) for name in [*se.__all__, "io", "live", "plot", "simulate"])
    with pytest.raises(AttributeError, match="entropy"):
        se.entropy  # noqa: B018


def test_a_verb_stays_a_function_when_its_module_is_imported():
    verbs = [
        "changes",
        "compare",
        "explain",
        "replay",
        "rolling",
        "states",
        "study",
        "surrogates",
        "view",
    ]
    imports = "; ".join(f"import streament.{verb}" for verb in verbs)
    checks = "; ".join(f"assert callable(streament.{verb})" for verb in verbs)
    assert libraries_loaded_by(f"{imports}; {checks}") == {"streament"}
