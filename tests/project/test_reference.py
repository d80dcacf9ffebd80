"""Every public name has the docstring that the API reference is made from."""

import inspect
import re
from importlib import import_module

import pytest

import streament as se

MODULES = ["streament", *(f"streament.{name}" for name in ("live", "plot", "simulate", "sklearn"))]
PUBLIC = {
    f"{module}.{name}": found
    for module in MODULES
    for name in import_module(module).__all__
    if callable(found := getattr(import_module(module), name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_sections(name):
    found = PUBLIC[name]
    text = inspect.cleandoc(found.__doc__)
    sections = set(re.findall(r"^(\w[\w ]*)\n-{3,}$", text, re.MULTILINE))
    assert "Examples" in sections
    if inspect.isfunction(found):
        assert {"Parameters", "Returns"} <= sections
    elif issubclass(found, se.Measure) and found is not se.Measure:
        assert "References" in sections and ".. math::" in text
        assert "Parameters" in sections or not inspect.signature(found).parameters
