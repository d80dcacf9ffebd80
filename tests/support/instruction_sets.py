"""Run a test once for each build of the vector loops."""

import pytest

from streament._core.simd import isa


@pytest.fixture(params=isa.AVAILABLE)
def instruction_set(request):
    chosen = isa.current()
    isa.select(request.param)
    yield
    isa.select(chosen)
