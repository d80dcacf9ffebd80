"""The table of a comparison, for a terminal."""

import math
from pathlib import PurePath

from rich import box
from rich.console import Console
from rich.table import Table

from streament._compare.comparison import ALL, Comparison
from streament._compare.report import ALPHA, is_constant
from streament._utils.terminal import printable

_HEADERS = ("before", "after", "change", "95% interval", "p", "adjusted")


def print_table(comparison: Comparison) -> None:
    """A section for each cell and channel that varies, with the rows that changed in bold."""
    console = Console(highlight=False, markup=False, emoji=False)
    table = comparison.table if len(comparison.cells) > 1 else comparison.table.assign(file="")
    ranges = {
        cell.name if len(comparison.cells) > 1 else "": ", ".join(
            f"{side} {stretch}"
            for side, stretch in (("before", cell.before), ("after", cell.after))
        )
        for cell in comparison.cells
    }
    ranges[ALL] = f"{len(comparison.cells)} cells"
    for (file, channel), rows in table.groupby(["file", "channel"], sort=False):
        if is_constant(comparison, channel):
            continue
        source = ", ".join(filter(None, [PurePath(file).name, channel]))
        console.print("\n" + printable(f"{source}: {ranges[file]}"), style="bold")
        section = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
        section.add_column("measure", overflow="fold")
        for header in _HEADERS:
            section.add_column(header, justify="right", no_wrap=True)
        for row in rows.itertuples():
            decimals = _decimals(row.high - row.low, row.before)
            tested = not math.isnan(row.p)
            section.add_row(
                printable(row.measure),
                _number(row.before, decimals),
                _number(row.after, decimals),
                _number(row.change, decimals, "+"),
                f"{_number(row.low, decimals, '+')}, {_number(row.high, decimals, '+')}" * tested,
                _probability(row.p) * tested,
                _probability(row.p_adjusted) * tested,
                style="bold" if row.p_adjusted < ALPHA else None,
            )
        console.print(section)
    console.print()


def _decimals(width: float, level: float) -> int:
    """Enough to show two digits of the interval's half, or without one, four of the level."""
    size = width / 2 if width > 0 else abs(level) / 100
    return max(1 - math.floor(math.log10(size)), 0) if size > 0 else 0


def _number(value: float, decimals: int, sign: str = "") -> str:
    return f"{value:{sign}.{decimals}f}" if decimals <= 6 else f"{value:{sign}.3g}"


def _probability(p: float) -> str:
    return "<0.0001" if p < 1e-4 else f"{p:.2g}"
