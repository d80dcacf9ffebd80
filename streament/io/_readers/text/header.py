"""Names and units, from the lines above a table."""

import re

from streament._utils.naming import option
from streament._utils.timestamps import unit_in_seconds
from streament.io._readers.text.cells import SPACES, Dialect, Kind, is_comment, uncommented

_LONGEST_LABEL = 200
_UNIT = re.compile(
    r"[fpnuµμmkMG]?(?:A|V|S|F|W|Pa|Hz|Ohm|Ω|M|N|m|g)|(?:мк|[пнмк])?(?:А|В|См|Ом|Гц)"
    r"|°?[CK]|%|a\.?u\.?|(?i:counts?|(?:milli|micro|nano|pico)?(?:volt|amp|ampere)s?|mmHg|dB)"
)
_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_SUFFIXED = re.compile(r"(.+)(?:[_/, ])([^_/, ]+)", re.DOTALL)
_TIME_NAME = re.compile(
    r"(?:(?:elapsed|relative|rel\.?|sample|date)[ _]?)?"
    r"(?:t|times?|time[ _]?stamps?|elapsed|zeit|temps|tiempo|tempo|tijd|tid|czas|čas|время|час"
    r"|時間|时间)"
)
_COUNTER_NAME = re.compile(r"|#|n|i|no\.?|nr\.?|№|id|idx|index|row|(?:sample|point)s?(?:[ _]\S+)?")
_WORDS_AND_UNIT = re.compile(r"[^\s(\[][^(\[]{0,200}[(\[][^)\]]{0,50}[)\]]|\S+")


def is_unit(text: str) -> bool:
    bare = text.strip("()[] ")
    return bool(_UNIT.fullmatch(bare)) or unit_in_seconds(bare) is not None


def split_unit(label: str) -> tuple[str, str]:
    """("Im", "pA") from "Im (pA)", "Im [pA]", "Im_pA", "Im/pA" or "Im, pA"."""
    label = label[:_LONGEST_LABEL].strip()
    if (match := _BRACKETED.fullmatch(label)) and not match[2].strip().isdigit():
        return match[1].strip(), match[2].strip()
    match = _SUFFIXED.fullmatch(label)
    if match and is_unit(match[2]):
        name, unit = match[1].rstrip(" ,/").removesuffix(" in"), match[2]
        # "Electrode A" is a name.
        if len(unit) > 1 or _TIME_NAME.fullmatch(name.lower()):
            return name, unit
    return label, ""


def is_time_name(label: str) -> bool:
    name, unit = split_unit(label)
    # T is as often a temperature.
    if name == "T" and unit_in_seconds(unit) is None:
        return False
    return bool(_TIME_NAME.fullmatch(name.lower())) or (
        not unit and len(name) > 2 and unit_in_seconds(name) is not None
    )


def is_counter_name(name: str) -> bool:
    return name != "I" and bool(_COUNTER_NAME.fullmatch(name.lower()))


def read_header(
    lines: list[str], dialect: Dialect, width: int, notes: list[str]
) -> list[tuple[str, str]]:
    """A name and a unit for each column, blank where the lines above the samples give none."""
    lines = [line for line in lines if _says_something(line, dialect)]
    plain = [line for line in lines if not is_comment(line)]
    rows = [row for line in plain if (row := _labels(line, dialect, width))]
    commented = _commented_rows(lines, dialect, width)
    if not rows or (len(rows) == 1 and _is_units_row(rows[0])):
        rows = commented + rows
    elif commented and is_comment(lines[-1]) and _has_units(commented) and not _has_units(rows):
        rows = commented
    if not rows:
        if plain and sum(map(bool, dialect.split(plain[-1]))) > 1:
            notes.append(
                f"the line above its samples does not name their {width} columns and is taken for "
                f"a title; if it is the header, check {option('delimiter')} and {option('decimal')}"
            )
        return [("", "")] * width
    # A row of units may be followed by others, such as comments on each column.
    for at in range(len(rows) - 1, 0, -1):
        if _is_units_row(rows[at]):
            return [
                (split_unit(name)[0], unit.strip("()[] ")) if unit.strip("-") else split_unit(name)
                for name, unit in zip(rows[at - 1], rows[at], strict=True)
            ]
    timed = [row for row in rows if any(map(is_time_name, row)) and width > 1]
    labels = (timed or rows)[-1]
    if _is_units_row(labels) and any(len(label) > 1 for label in labels):
        return [("", unit.strip("()[] ")) for unit in labels]
    return [split_unit(label) for label in labels]


def _has_units(rows: list[list[str]]) -> bool:
    return any(is_unit(split_unit(label)[1] or label) for row in rows for label in row)


def _says_something(line: str, dialect: Dialect) -> bool:
    """Not so a rule of dashes, or Excel's hint at the delimiter."""
    return bool("".join(dialect.split(line)).strip("-—–=_#")) and not line.startswith("sep=")


def _commented_rows(lines: list[str], dialect: Dialect, width: int) -> list[list[str]]:
    """A header written as a comment, as numpy.savetxt does, and the units below it."""
    rows: list[list[str]] = []
    comments = [line for line in lines if is_comment(line)]
    # Remarks may follow the header, which its time column then gives away.
    timed = [at for at, line in enumerate(comments) if _starts_with_time(line, dialect, width)]
    if timed and not _is_units_row(dialect.split(uncommented(comments[-1]))):
        comments = comments[: timed[-1] + 1]
    for line in comments[:-3:-1]:
        row = _labels(
            line if line[1:2] == dialect.delimiter != SPACES else uncommented(line), dialect, width
        )
        if row is None or (width == 1 and len(split_unit(row[0])[0].split()) > 1):
            break
        rows.insert(0, row)
        if not _is_units_row(row):
            break
    return rows


def _starts_with_time(comment: str, dialect: Dialect, width: int) -> bool:
    row = _labels(uncommented(comment), dialect, width)
    return row is not None and width > 1 and is_time_name(row[0])


def _is_units_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell and cell != "-"]
    known = sum(is_unit(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in filled)
    # "A, V" are as likely names; "s, V" are not.
    only_capitals = all(len(cell) == 1 and cell.isupper() for cell in filled) and len(filled) > 2
    return 2 * known >= len(filled) > 0 and not only_capitals and not is_time_name(filled[0][:4])


def _labels(line: str, dialect: Dialect, width: int) -> list[str] | None:
    """The line as one label for each column, or None if it is something else."""
    cells = dialect.split(line)
    if width == 1 and not any(cells[1:]):
        return _without_times(line, dialect) or cells[:1] or None
    if dialect.delimiter == SPACES and len(cells) != width:
        ways = (
            re.split(r"\s{2,}|\t", line.strip()),
            _joined_with_units(cells),
            _WORDS_AND_UNIT.findall(line),
        )
        cells = next((way for way in ways if len(way) == width), cells)
    if len(cells) == width - 1 and line.startswith('"') and cells[1:]:  # R omits the row names'
        cells = ["", *cells]
    if len(cells) < width or any(cells[width:]):
        return None
    cells = cells[:width]
    if any(_is_value(cell, dialect) for cell in cells):
        return None
    if is_time_name(cells[0]):
        return cells
    # Spreadsheets pad titles, and settings such as "Gain, 20", to the width of the table.
    rest = [cell for cell in cells[1:] if cell]
    is_setting = cells[0] and all(dialect.kind(cell) is not Kind.TEXT for cell in rest)
    return None if is_setting and not (is_unit(cells[0]) and not rest) else cells


def _without_times(line: str, dialect: Dialect) -> list[str]:
    """The one label of a header such as "time,current" that has outlived its column of times."""
    for delimiter in ",;\t" if dialect.decimal == "." else "":
        cells = Dialect(delimiter, ".").split(line)
        if len(cells) == 2 and is_time_name(cells[0]) and cells[1] and not is_unit(cells[1]):
            return cells[1:] if dialect.kind(cells[1]) is Kind.TEXT else []
    return []


def _is_value(cell: str, dialect: Dialect) -> bool:
    """Channels may be named 1, 2, 3, but not 13:05:00 or 0.25."""
    return dialect.kind(cell) in (Kind.NUMBER, Kind.CLOCK) and not cell.isdigit()


def _joined_with_units(words: list[str]) -> list[str]:
    labels: list[str] = []
    for word in words:
        if labels and word.startswith(("(", "[")):
            labels[-1] += f" {word}"
        else:
            labels.append(word)
    return labels
