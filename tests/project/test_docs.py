"""The examples and links of the README and the manual.

`<!-- not run: reason -->` on the line before a block leaves it out.
"""

import re
import shlex
import warnings
from pathlib import Path

import pytest
from click.testing import CliRunner

from streament.cli import main

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"^(<!-- not run: .+ -->\n)?```(\w*)\n((?s:.*?))^```$", re.MULTILINE)
COMMAND = re.compile(r"^(?:\$ )?(?:\S*/)?streament (.*)", re.MULTILINE)
SHELL_SYNTAX = {"|", ">", "<", "&", "&&", ";"}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *languages):
    """Each block's code, and how many lines come before it."""
    text = page.read_text("utf-8")
    for found in BLOCK.finditer(text):
        if not found[1] and found[2] in languages:
            yield found[3], text.count("\n", 0, found.start(3))


def commands(page):
    for code, _ in blocks(page, "sh", "console", "bash"):
        for line in COMMAND.findall(code.replace("\\\n", " ")):
            words = shlex.split(line, comments=True)
            ends = [at for at, word in enumerate(words) if word in SHELL_SYNTAX]
            yield words[: min(ends, default=None)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(blocks(page, "python"))], ids=lambda page: page.name
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
        for code, line in blocks(page, "python"):
            exec(compile("\n" * line + code, str(page), "exec"), namespace)
    plt.close("all")


@pytest.mark.parametrize(
    "words",
    sorted({tuple(words) for page in PAGES for words in commands(page)}),
    ids=lambda words: " ".join(words)[:50],
)
def test_commands_run_or_at_least_parse(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, *rest = words
    if name == "monitor" and rest[0].partition(":")[0] == "sim":
        # Briefly, and with no window.
        rest = [word for word in rest if word != "--gui"] + ["--speed", "max", "--duration", "12s"]
    elif name != "demo" and "--help" not in rest:
        # These need a recording or a device.
        main.get_command(None, name).make_context(name, rest).close()
        return
    result = CliRunner().invoke(main, [name, *rest], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
