"""Which delimiter and decimal mark a table uses."""

import re
from collections import Counter

from streament._utils.naming import option
from streament.io._readers.text.cells import EITHER_WAY, SPACES, Dialect, Kind, is_comment
from streament.io._readers.text.header import is_time_name, is_unit
from streament.io._recording import shown

# In order of preference, where several split the rows equally well.
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_SAMPLED_LINES = 60
_SAMPLED_CHARACTERS = 4000
_ONE_COMMA = re.compile(r"([-+]?[0-9]+)(?:,([0-9]+(?:[eE][-+]?[0-9]+)?))?")
_WRONGLY_SPLIT = re.compile(r'[,;|\t][-+−" ]{0,3}[0-9]|^[,;|]|[,;|]$|[0-9"] +[-+−"]?[0-9]')
_DIGIT = re.compile(r"[0-9]")
_LETTER = re.compile(r"[^\W0-9eE]")
_SMALL_INTEGER = re.compile(r"[-+]?[0-9]{1,3}")


def sniff_dialect(
    lines: list[str], delimiter: str | None, decimal: str | None, notes: list[str]
) -> Dialect:
    """The dialect in which most of the cells of these lines are numbers."""
    if decimal not in (None, ".", ","):
        raise ValueError(
            f"{option('decimal')} {shown(decimal or '')} is no decimal mark; give '.' or ','"
        )
    lines = [line for line in lines if line.strip() and not is_comment(line)]
    # A title such as "Cell 3" must have no say: titles have words, and come first.
    later = lines[len(lines) // 2 :]
    wordless = [line for line in later if not _LETTER.search(line[:_SAMPLED_CHARACTERS])]
    rows = [line for line in wordless if _DIGIT.search(line)] or later
    spread = rows[:: -max(len(rows) // _SAMPLED_LINES, 1)]
    sample = [line[:_SAMPLED_CHARACTERS] for line in spread]
    delimiters: tuple[str, ...]
    delimiters = _DELIMITERS if delimiter is None else (_stated_delimiter(delimiter),)
    # All of those that do not occur would split alike, so the first stands for them.
    absent = [each for each in delimiters if each != SPACES and each not in "".join(sample)]
    if all(map(str.isascii, sample)):
        delimiters = tuple(each for each in delimiters if each not in absent[1:])
    candidates = [
        Dialect(between, mark, decimal is not None)
        for between in delimiters
        for mark in (decimal or ".,")
    ]
    best = max(candidates, key=lambda dialect: _score(dialect, sample))
    is_one_column = not any(len(best.split(line)) > 1 for line in sample[: len(sample) // 2 + 1])
    if delimiter is None and (best.delimiter == "," or is_one_column):
        best = _settle_lone_comma(best, lines, decimal, notes)
    if decimal is None:
        best = _settle_decimal(best, lines)
    return best


def _stated_delimiter(stated: str) -> str:
    delimiter = _NAMES.get(stated.lower(), stated)
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '\r\n\0"+-.#':
        raise ValueError(
            f"{option('delimiter')} {shown(stated)} cannot separate cells; give ',', ';' or tab"
        )
    return delimiter


def _score(dialect: Dialect, sample: list[str]) -> tuple[float, bool]:
    """The share of the characters that lie in numbers, and whether the delimiter occurs."""
    good, width = 0.0, Counter[int]()
    for line in sample:
        cells = dialect.split(line)
        kinds = dialect.kinds(cells)
        if Kind.NUMBER in kinds:
            width[len(cells)] += 1
            # A cell that holds another delimiter is a sign of the wrong one; a label is not.
            wrong = [c for c, k in zip(cells, kinds, strict=True) if k is Kind.TEXT and _mixed(c)]
            good += 1 - sum(map(len, wrong)) / sum(map(len, cells))
    if not width:
        return 0.0, False
    usual, rows = width.most_common(1)[0]
    # Ragged rows count a little against a dialect: "1,5" and "2" are one column.
    return good - 0.01 * (width.total() - rows), usual > 1


def _mixed(cell: str) -> bool:
    return _WRONGLY_SPLIT.search(cell) is not None


def _settle_lone_comma(
    best: Dialect, lines: list[str], decimal: str | None, notes: list[str]
) -> Dialect:
    """Rows such as "12,5": one column of decimals, or two of integers?"""
    first = next((at for at, line in enumerate(lines) if _ONE_COMMA.fullmatch(line.strip())), None)
    if first is None:
        return best
    if first and Kind.TEXT not in map(best.kind, best.split(lines[first - 1])):
        first -= 1  # a sample of another form, which the check below must see
    one_column = Dialect(";", ",", decimal is not None)
    body = [line.strip() for line in lines[first:]]
    matches = [match for line in body if (match := _ONE_COMMA.fullmatch(line))]
    pairs = [match for match in matches if match[2]]
    if not pairs or any("," in line and one_column.number(line) is None for line in body):
        return best
    if decimal is not None:
        return one_column if decimal == "," else best
    no_integers = any(
        match[1] == "-0" or not match[2].isdigit() or (match[2][0] == "0" and len(match[2]) > 1)
        for match in pairs
    )
    if no_integers or len(pairs) < len(matches):
        return one_column
    two_columns = Dialect(",", ".")
    header = two_columns.split(lines[first - 1]) if first else []
    if len(header) == 2 and not (is_unit(header[1]) and not is_unit(header[0])):
        # The line above may be a title with a comma, and equal digits may be fixed decimals.
        if len({len(match[2]) for match in pairs}) == 1 and not is_time_name(header[0]):
            notes.append(
                f"rows such as {shown(pairs[0][0])} are read as two columns of integers; "
                f"{option('decimal', '.')} confirms that, {option('decimal', ',')} reads them as "
                "one of decimals"
            )
        return two_columns
    if len(header) == 1:
        notes.append(
            f"rows such as {shown(pairs[0][0])} are read as one column with a decimal comma; for "
            f"two columns give {option('decimal', '.')}"
        )
        return one_column
    raise ValueError(
        f"rows such as {shown(pairs[0][0])} could be one column with a decimal comma or two of "
        f"integers; give {option('decimal', ',')} for one or {option('decimal', '.')} for two"
    )


def _settle_decimal(best: Dialect, lines: list[str]) -> Dialect:
    """Look at every line for the mark, which a sample of whole numbers does not show."""
    point, comma = Dialect(best.delimiter, "."), Dialect(best.delimiter, ",")
    if not any(('"' if best.delimiter == "," else ",") in s or not s.isascii() for s in lines):
        return point
    rows = [best.split(line[:_SAMPLED_CHARACTERS]) for line in lines]
    if not any("," in cell for row in rows for cell in row):
        return point
    cells = [
        (at, cell) for row in rows for at, cell in enumerate(row) if "," in cell or "." in cell
    ]
    points = [(at, c) for at, c in cells if point.kind(c) is Kind.NUMBER]
    commas = [(at, c) for at, c in cells if comma.kind(c) is Kind.NUMBER]
    sure_points = sum(not EITHER_WAY.fullmatch(cell) for _, cell in points)
    sure_commas = sum(not EITHER_WAY.fullmatch(cell) for _, cell in commas)
    if sure_points or sure_commas:
        return comma if sure_commas > sure_points else point
    if len(commas) <= len(points):
        return point
    columns = {at for at, _ in commas}
    rows = [row for row in rows if Kind.TEXT not in map(comma.kind, row)] or rows
    if any(
        _SMALL_INTEGER.fullmatch(c) for row in rows for at, c in enumerate(row) if at in columns
    ):
        raise ValueError(
            f"the comma in {shown(commas[0][1])} could mark decimals or thousands; give "
            f"{option('decimal', ',')} for decimals or {option('decimal', '.')} for thousands"
        )
    return comma
