"""What a replay shows in a terminal, where thousands of rows would help nobody."""

from pathlib import PurePath

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from streament._utils.terminal import printable

_MOST_ROWS = 32
_NUMBERS = ("mean", "sd", "min", "max")


def print_summary(summary: pd.DataFrame) -> None:
    """Of the table that `--summary` gives."""
    names = ["file"] * (summary["file"].nunique() > 1) + ["channel", "measure"]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    for name in names:
        table.add_column(name, overflow="fold")
    for name in ("windows", *_NUMBERS):
        table.add_column(name, justify="right", no_wrap=True)
    for row in summary[:_MOST_ROWS].to_dict("records"):
        row["file"] = PurePath(row["file"]).name
        row["sd"] *= row["min"] != row["max"]  # or rounding would show
        numbers = (f"{row[name]:.4g}" for name in _NUMBERS)
        table.add_row(*(printable(row[name]) for name in names), f"{row['windows']:,}", *numbers)
    console = Console(highlight=False, markup=False, emoji=False)
    console.print(table)
    if len(summary) > _MOST_ROWS:
        console.print(f"... and {len(summary) - _MOST_ROWS:,} more rows, which --summary lists.")
    console.print("\nFor the table of every window, add -o FILE.csv, or use a pipe.")
