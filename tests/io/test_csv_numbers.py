"""The compiled parser of plain rows, against Python's `float` and the parser of single cells."""

import random
from decimal import Decimal

import numpy as np
import pytest

from streament._core.csv_numbers import parse_numbers
from streament.io._readers.text import rows
from streament.io._readers.text.cells import Dialect
from streament.io._readers.text.layout import Layout

RNG = np.random.default_rng(0)
ANY = RNG.integers(0, 2**64, 5000, np.uint64).view(np.float64)
DOUBLES = np.r_[ANY[np.isfinite(ANY)], RNG.normal(size=5000) * 10.0 ** RNG.integers(-6, 18, 5000)]


def check(cells):
    text = "\n".join([*cells, ""]).encode()
    (values,) = parse_numbers(text, ord(";"), ord("."), np.zeros(1, np.int64), 1)
    assert values.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize(
    "form", ["%r", "%.3f", "%.0f", "%.9g", "%.15e", "%+.18E", "%.25e", "%.22f"]
)
def test_every_number_is_the_nearest_double(form):
    check([form % value for value in DOUBLES.tolist()])


def test_ties_and_their_neighbours():
    halves = [(Decimal(x) + Decimal(np.nextafter(x, 0))) / 2 for x in DOUBLES[::3].tolist()]
    check([f"{half:.{digits}e}" for half in halves for digits in (16, 18, 27)])
    check([f"{2**53 + n}{end}" for n in range(-3, 9) for end in ("", ".0", ".001", "0e-1", "e1")])
    check([f"{2**50}.{eighths}" for eighths in (125, 375, 625, 875)])
    check(
        [
            "-0",
            "-0.0e5",
            "0e999",
            "1e999",
            "4.9e-324",
            ".5",
            "5.",
            "0" * 30 + "1",
            "9" * 19,
            "9" * 20,
        ]
    )


@pytest.mark.parametrize(("delimiter", "mark"), [",.", ";,", "\t.", " ."])
def test_what_it_takes_it_reads_as_the_parser_of_cells_does(monkeypatch, delimiter, mark):
    layout, rng = Layout(Dialect(delimiter, mark), 0, [("", "")] * 2, [1], 0), random.Random(0)
    pieces = [*"12.,e-+ \t\n#", "1", "25", "nan", '"', '"3"', "\r\n", *[delimiter] * 4]
    texts = {"".join(rng.choices(pieces, k=rng.randint(1, 7))) + "\n" for _ in range(20_000)}
    taken = {text: rows.plain_rows(text.encode(), layout) for text in texts}
    taken = {text: values for text, values in taken.items() if values is not None}
    assert len(taken) > 100
    monkeypatch.setattr(rows, "plain_rows", lambda *_: None)
    for text, values in taken.items():
        slow = rows.parse_rows(text.replace("\r", ""), 1, layout, None)
        assert np.array_equal(values, slow.values, equal_nan=True), text
        assert not (slow.short_lines or slow.empty_lines or slow.blank_lines), text
