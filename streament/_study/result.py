"""What `study` returns."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from streament._study.findings import Findings
from streament._study.wording import methods, sentences
from streament._utils.atomic import replacing
from streament._utils.terminal import printable
from streament.io.writers import check_output, check_target, write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT, FORMAT_VERSION = "streament-study", 1
_PAGES, _TABLES = (".html", ".htm"), (".csv", ".parquet")


class Study:
    """The tables of a study, its words and its report. `streament.study` describes them."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.values, self.tests, self.curves = findings.values, findings.tests, findings.curves
        self.faults, self.notes = findings.faults, findings.notes
        self.methods = methods(findings)

    def __repr__(self) -> str:
        findings = self._findings
        small = [note for note in findings.notes if "too small" in note]
        return "\n".join(map(printable, [*sentences(findings), *(f"{note}." for note in small)]))

    def plot(self) -> "Figure":
        """A point and a line for each subject, for the measures that differ most clearly."""
        from streament._study.figures import subjects

        findings = self._findings
        group = findings.tests.fillna({"p": 1}).sort_values("p", kind="stable")["channel"].iloc[0]
        return subjects(findings, group, findings.clearest(group, 8))

    def save(
        self, path: str | os.PathLike[str], table: str = "tests", *, overwrite: bool = False
    ) -> None:
        """Write the report as .html, or one table as .csv or .parquet."""
        path = Path(path).expanduser()
        if table not in ("tests", "values", "curves", "faults"):
            raise ValueError(f"table must be tests, values, curves or faults, not {table!r:.60}")
        check_saving(path, table, (), overwrite)
        if path.suffix.lower() in _PAGES:
            from streament._study.page import report

            text = report(self._findings)
            with replacing(path) as draft:
                draft.write_text(text, "utf-8")
            return
        about = {"format": FORMAT, "version": FORMAT_VERSION, "table": table}
        about |= {"methods": self.methods, "notes": self.notes}
        columns = getattr(self, table).to_dict("list")
        write_table(path, columns, json.dumps(about, indent=2), overwrite=overwrite)


def check_saving(path: Path, table: str, inputs: Sequence[Path], overwrite: bool) -> None:
    if path.suffix.lower() in _TABLES:
        check_output(path, inputs, overwrite=overwrite)
    elif table == "tests" and path.suffix.lower() in _PAGES:
        check_target(path, inputs, overwrite=overwrite)
    else:
        page = ".html for the report, or " * (table == "tests")
        raise ValueError(f"cannot tell a format from {path}; end it in {page}.csv or .parquet")
