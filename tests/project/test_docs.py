"""The examples and links of the README and the manual.

A page's examples run in order, in one folder. In a `console` block the command must also print the
words that follow it, where `...` stands for any. `<!-- not run: reason -->` on the line before a
block leaves it out.
"""

import re
import runpy
import shlex
import shutil
import warnings
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.request import ProxyHandler, build_opener

import click.testing
import matplotlib.pyplot as plt
import pandas as pd
import pytest

from streament.cli import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^(<!-- not run: .+ -->\n)?```(\S*)\n((?s:.*?))^```$", re.MULTILINE)

TGOT = "currents/multichannelAbf1WithTags.abf"
# For each name that the examples give to the reader's own data: its files, and what stands in.
STAND_INS = {
    "cell.abf": {"cell.abf": TGOT},
    "control.abf": {"control.abf": TGOT},
    "drug.abf": {"drug.abf": TGOT},
    "cells/": {"cells/cell1.abf": TGOT, "cells/cell2.abf": TGOT},
    "sheet.xlsx": {"cell1.abf": TGOT, "cell2.abf": TGOT},
    "night_*.abf": {"night_1.abf": TGOT, "night_2.abf": TGOT},
    "today": {"today/cell1.abf": TGOT},
    "pair.abf": {"pair.abf": "pclamp11_4ch.abf"},
    "before.csv.gz": {"before.csv.gz": "gating/herg_before.csv.gz"},
    "blocked.csv.gz": {"blocked.csv.gz": "gating/herg_after.csv.gz"},
    "2018_11_16_sh_0006.abf": {"2018_11_16_sh_0006.abf": "currents/2018_11_16_sh_0006.abf"},
}


class Command(NamedTuple):
    words: list[str]
    quoted: str


def examples(page):
    """A page's compiled Python blocks and its commands, in order."""
    text = page.read_text("utf-8")
    for found in BLOCK.finditer(text):
        left_out, language, code = found.groups()
        if left_out:
            continue
        if language == "python":
            yield compile("\n" * text.count("\n", 0, found.start(3)) + code, str(page), "exec")
        elif language in ("sh", "bash", "console"):
            prompt = r"(?m)^\$ " if language == "console" else "\n"
            for part in filter(None, re.split(prompt, code.replace("\\\n", " "))):
                line, _, quoted = part.partition("\n")
                yield Command(shlex.split(line, comments=True), quoted)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def lay_out_files(page, words, recording):
    for word in words:
        for name, source in STAND_INS.get(word, {}).items():
            Path(name).parent.mkdir(exist_ok=True)
            shutil.copyfile(recording(source), name)
    if "sheet.xlsx" in words:
        pytest.importorskip("openpyxl")
        table = re.findall(r"^\| (.*)\|$", prose(page), re.MULTILINE)
        header, *rows = ([cell.strip() for cell in row.split("|")] for row in table)
        pd.DataFrame(rows, columns=header).to_excel("sheet.xlsx", index=False)


def fetch_page(viewer):
    with build_opener(ProxyHandler({})).open(viewer.address, timeout=60) as reply:
        assert b"<html" in reply.read()


def streament(*words, on_terminal):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(click.testing._NamedTextIOWrapper, "isatty", lambda _: on_terminal, False)
        # These two would go on until Ctrl-C, and open a window.
        if words[0] == "monitor":
            words = [word for word in words if word != "--gui"]
            words += ["--speed", "max", "--duration", "12s"]
        elif words[0] == "view":
            pytest.importorskip("bokeh")
            patch.setattr("streament._view.viewer.Viewer.wait", fetch_page)
            words = [*words, "--no-browser"]
        result = click.testing.CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0, f"streament {shlex.join(words)}\n{result.stderr}"
    return re.sub(r"\x1b\[[\d;?]*\w", "", result.output)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Runs the demo, whose files and words are kept, since several pages begin with it."""

    @cache
    def run_once(*words):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp("demo"))
            return Path.cwd(), streament(*words, on_terminal=True)

    def run(*words):
        folder, output = run_once(*words)
        shutil.copytree(folder, ".", dirs_exist_ok=True)
        return output

    return run


def run(command, demo):
    match command.words:
        case ["streament", "demo", *options]:
            output = demo("demo", *options)
        case ["streament", *words]:
            output = streament(*words, on_terminal=bool(command.quoted))
        case ["python", script, *arguments] if not command.quoted:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr("sys.argv", [script, *arguments])
                runpy.run_path(str(ROOT / script), run_name="__main__")
            return
        case _:
            pytest.fail(f"cannot run {shlex.join(command.words)}; mark it `not run`, and say why")
    rest = " ".join(output.split())
    for passage in filter(None, (" ".join(part.split()) for part in command.quoted.split("..."))):
        assert passage in rest, f"{shlex.join(command.words)} printed:\n{output}"
        rest = rest.partition(passage)[2]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@each([page for page in PAGES if any(examples(page))])
def test_examples_run_and_print_what_is_quoted(page, tmp_path, monkeypatch, recording, demo):
    monkeypatch.chdir(tmp_path)
    namespace, skipped = {"__name__": "__main__"}, None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        for example in examples(page):
            if not isinstance(example, Command):
                exec(example, namespace)
                continue
            try:
                lay_out_files(page, example.words, recording)
                run(example, demo)
            except pytest.skip.Exception as lack:
                skipped = lack  # The rest of the page runs without that recording or extra.
    plt.close("all")
    if skipped:
        raise skipped


def links(page):
    """The target and anchor of each link within the project."""
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), target


def test_every_image_is_shown():
    shown = {target for page in PAGES for target, _ in links(page)}
    assert set(ROOT.glob("docs/images/*")) <= shown
