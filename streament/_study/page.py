"""The report: one HTML file with no script, which asks for nothing beyond itself."""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from html import escape

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from streament._signal.cells import ALL
from streament._study import figures
from streament._study.findings import Findings
from streament._study.inference import ALPHA
from streament._study.wording import FAMILIES, methods, number, sentences
from streament._utils.terminal import printable
from streament.io.writers.csv import table_lines

_MOST_MEASURES_DRAWN, _MOST_CHANNELS_DRAWN, _MOST_PLATES_DRAWN = 8, 4, 12
_MOST_ROWS = 2000  # of a table on the page; its CSV has them all
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
  max-width: 1060px; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd }
p, li { max-width: 52rem } li { margin: .3rem 0 }
.aside, figcaption { color: #555; font-size: .9rem }
figure { margin: 1rem 0; break-inside: avoid } svg { max-width: 100%; height: auto }
summary { cursor: pointer; margin: .5rem 0 } .table { overflow-x: auto }
table { border-collapse: collapse; font-size: .85rem; font-variant-numeric: tabular-nums;
  overflow-wrap: normal }
th, td { padding: .15rem .6rem; text-align: left; border-bottom: 1px solid #e5e5e5 }
.number { text-align: right; white-space: nowrap } .differs { font-weight: 600 }
"""


def report(findings: Findings) -> str:
    title = _text(f"Study of {findings.name}" if findings.name else "Study")
    values = findings.values
    size = f"{values['subject'].nunique():,} subjects, {values['file'].nunique():,} recordings"
    with matplotlib.rc_context(), warnings.catch_warnings():
        # The user's own style may ask for TeX. Letters that the font lacks are the browser's job.
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "streament"})
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        drawn = list(_figures(findings))
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>{title}</title><link rel="icon" href="data:,"><style>{_STYLE}</style></head>',
        f'<body><h1>{title}</h1><p class="aside">{size}</p>',
        _list(sentences(findings)),
        *drawn,
        *_left_out(findings),
        "<h2>Tables</h2>",
        *(_folded(name, getattr(findings, name)) for name in ("tests", "curves", "values")),
        f"<h2>Methods</h2><p>{_text(methods(findings))}</p></body></html>\n",
    ]
    return "\n".join(parts)


def _figures(findings: Findings) -> Iterator[str]:
    least_p = findings.tests.groupby("channel", sort=False)["p"].min().fillna(1)
    chosen = least_p.nsmallest(_MOST_CHANNELS_DRAWN).index
    if len(chosen) < len(least_p):
        yield f"<p>The {len(chosen)} channels with the least p are drawn. The tables have all.</p>"
    for group in (each for each in least_p.index if each in chosen):
        on = _text(f" on {group}") * (len(least_p) > 1 and group != ALL)
        measures = findings.clearest(group, _MOST_MEASURES_DRAWN)
        caption = (
            "A point and a line for each subject, and a bar at the mean. A star marks an adjusted "
            f"p below {ALPHA}."
        )
        if len(measures) < len(findings.families):
            caption += " Each family's clearest measure is shown, so these flatter the effect."
        yield f"<h2>Subjects{on}</h2>" + _figure(
            figures.subjects(findings, group, measures), caption
        )
        control = findings.design.label(findings.design.control)
        caption = f"Changes from {control}, with 95% intervals. Filled: adjusted p below {ALPHA}."
        yield f"<h2>Effects{on}</h2>" + _figure(figures.effects(findings, group), caption)
        if findings.settings.analysis is None:
            meanings = _list(f"{title}: {meaning}" for title, meaning in FAMILIES.values())
            yield (
                f'<details class="aside"><summary>What the measures are</summary>{meanings}<p>The '
                "number after _ is a time scale: how many samples go into each mean.</p></details>"
            )
        yield from _dose_curves(findings, group, on)
        plates = list(dict.fromkeys(plate for plate, _ in findings.wells.values()))
        for name in plates[:_MOST_PLATES_DRAWN]:
            drawn = figures.plate(findings, name, group, measures[0])
            yield "<h2>Plate</h2>" + _figure(drawn, "The clearest measure. A cross: left out.")


def _dose_curves(findings: Findings, group: str, on: str) -> Iterator[str]:
    curves = findings.curves[findings.curves["channel"] == group]
    for name, own in curves.groupby("condition", sort=False):
        fitted = set(own["measure"][own["ec50"].notna()])
        measures = sorted(findings.clearest(group, len(own)), key=lambda m: m not in fitted)
        measures = measures[: min(max(len(fitted), 4), _MOST_MEASURES_DRAWN)]
        caption = (
            "Hill curves, with the 95% interval of EC50 shaded. Each EC50 is that of its measure, "
            "which need not be proportional to open probability."
        )
        drawn = figures.dose_curves(findings, group, str(name), measures)
        yield f"<h2>Dose curves{_text(f' of {name}') * bool(name)}{on}</h2>" + _figure(
            drawn, caption
        )


def _left_out(findings: Findings) -> Iterator[str]:
    yield "<h2>Left out, and why</h2>"
    faults = findings.faults
    if faults.empty:
        yield "<p>No recording has a fault, and none was left out.</p>"
    else:
        what = faults["left_out"].map({True: "all of it", False: "those windows"})
        yield _table(faults.assign(left_out=what))
    if findings.notes:
        yield "<h2>Notes</h2>" + _list(findings.notes)


def _text(text: object) -> str:
    return escape(printable(str(text)))


def _list(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{_text(item)}</li>" for item in items) + "</ul>"


def _figure(figure: Figure, caption: str) -> str:
    drawn = io.StringIO()
    figure.savefig(
        drawn, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    start, _, rest = drawn.getvalue().partition("<svg")[2].partition(">")
    start = re.sub(r' xmlns(:\w+)?="[^"]*"', "", start)
    # Its groups are numbered alike in every figure, and an id must be the page's only one.
    rest = re.sub(r'<g id="[^"]*"', "<g", rest)
    return (
        f'<figure><svg role="img"{start}>{rest}<figcaption>{_text(caption)}</figcaption></figure>'
    )


def _folded(name: str, table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    data = base64.b64encode(b"".join(table_lines(table.to_dict("list")))).decode()
    link = f'<a download="{name}.csv" href="data:text/csv;base64,{data}">{name}.csv</a>'
    more = f"<p>The first {_MOST_ROWS:,} rows are shown.</p>" * (len(table) > _MOST_ROWS)
    summary = f"<summary>{name.capitalize()}: {len(table):,} rows, {link}</summary>"
    return f"<details>{summary}{more}{_table(table.head(_MOST_ROWS))}</details>"


def _table(table: pd.DataFrame) -> str:
    kinds = [' class="number"' * (dtype.kind in "if") for dtype in table.dtypes]

    def line(tag: str, cells: Iterable[object]) -> str:
        texts = (number(cell) if isinstance(cell, float) else _text(cell) for cell in cells)
        return "".join(
            f"<{tag}{kind}>{text}</{tag}>" for kind, text in zip(kinds, texts, strict=True)
        )

    differs = table.get("p_adjusted", pd.Series(1, table.index)) < ALPHA
    rows = (
        "<tr" + ' class="differs"' * is_marked + f">{line('td', row)}</tr>"
        for row, is_marked in zip(table.itertuples(index=False), differs, strict=True)
    )
    head = line("th", (name.replace("_", " ") for name in table.columns))
    return f'<div class="table"><table><tr>{head}</tr>{"".join(rows)}</table></div>'
