"""A table of any size, checked in one pass and then read by row number."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from streament._utils.naming import option
from streament._utils.threads import thread_count
from streament.io._readers.text.encoding import Encoding, byte_blocks, line_ends
from streament.io._readers.text.layout import Layout
from streament.io._readers.text.rows import Rows, parse_rows, plain_rows
from streament.io._readers.text.spool import Spool
from streament.io._recording import Floats, cut_short

_MOST_THREADS = 4


class _Block(NamedTuple):
    offset: int
    size: int
    line: int  # of its first row, counted from 1
    lines_skipped: int
    rows: int = 0


class Table:
    """The columns `layout.columns` of a text file.

    Parsing is slow, so the values are spooled. A copy in another process, or one whose
    temporary folder was full, parses the blocks that it needs again.
    """

    def __init__(
        self, path: Path, encoding: Encoding, layout: Layout, blank_rows: str | None = None
    ) -> None:
        self.layout = layout
        self.notes: list[str] = []
        self._path, self._encoding, self._blank_rows = path, encoding, blank_rows
        self._blocks: list[_Block] = []
        self._starts = [0]
        self._spool: Spool | None = Spool()
        self.length = self._scan()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_spool": None}

    def fill(self, out: Floats, columns: slice, start: int) -> None:
        """Set `out`, shaped (column, row), to adjacent columns from row `start` on."""
        stop = start + out.shape[1]
        for index in range(bisect_right(self._starts, start) - 1, len(self._blocks)):
            first = self._starts[index]
            if first >= stop:
                break
            part = self._columns(index, columns)[:, max(start - first, 0) : stop - first]
            at = max(first - start, 0)
            out[:, at : at + part.shape[1]] = part

    def column(self, column: int, start: int, stop: int) -> Floats:
        out = np.empty((1, stop - start))
        self.fill(out, slice(column, column + 1), start)
        return out[0]

    def _columns(self, index: int, columns: slice) -> Floats:
        block, width = self._blocks[index], len(self.layout.columns)
        if self._spool is not None:
            first, last, _ = columns.indices(width)
            start = self._starts[index] * width + first * block.rows
            return self._spool.read(start, (last - first) * block.rows).reshape(-1, block.rows)
        with open(self._path, "rb") as file:
            file.seek(block.offset)
            text = self._encoding.decode(file.read(block.size))
        values = self._parse(text, block.line, block.lines_skipped).values
        if len(values) != block.rows:
            raise ValueError("it has changed since it was opened; open it again")
        return values.T[columns]

    def _parse(self, text: str, line: int, lines_skipped: int) -> Rows:
        if lines_skipped:
            text = "".join(text.split("\n", lines_skipped)[lines_skipped:])
        return parse_rows(text, line, self.layout, self._blank_rows)

    def _parsed_blocks(self) -> Iterator[tuple[_Block, Rows]]:
        lines_before = 0
        for offset, data, plain in self._plain_blocks():
            skipped = max(self.layout.first_line - lines_before, 0)
            block = _Block(offset, len(data), lines_before + skipped + 1, skipped)
            if plain is None or skipped:
                text = self._encoding.text_at(offset, data)
                lines_before += line_ends(text)
                yield block, self._parse(text, block.line, skipped)
            else:
                lines_before += len(plain)
                yield block, Rows(plain, last_sample_line=lines_before)

    def _plain_blocks(self) -> Iterator[tuple[int, bytes, Floats | None]]:
        """In order, each with its values if it is plain. Several are parsed at once."""

        def parse(offset: int, data: bytes) -> tuple[int, bytes, Floats | None]:
            return offset, data, None if self._encoding.is_wide else plain_rows(data, self.layout)

        threads = min(thread_count(None), _MOST_THREADS)
        running: deque[Future[Any]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            for block in byte_blocks(self._path, self._encoding):
                running.append(pool.submit(parse, *block))
                if len(running) > threads:
                    yield running.popleft().result()
            yield from (parsed.result() for parsed in running)

    def _scan(self) -> int:
        last_sample = empty_at_end = broken_line = 0
        firsts: dict[str, int] = {}
        for block, rows in self._parsed_blocks():
            for kind in ("blank_lines", "empty_lines", "short_lines"):
                if getattr(rows, kind):
                    firsts.setdefault(kind, getattr(rows, kind)[0])
            empty_at_end = rows.empty_rows_at_end + (0 if rows.last_sample_line else empty_at_end)
            last_sample = rows.last_sample_line or last_sample
            broken_line = rows.broken_line
            if len(rows.values):
                self._keep(block._replace(rows=len(rows.values)), rows.values)
        self._note({kind: line for kind, line in firsts.items() if line <= last_sample})
        length = self._starts[-1] - (empty_at_end if self._blank_rows is None else 0)
        if broken_line:
            self.notes.append(cut_short(length, 0, f"rows, without line {broken_line}"))
        return length

    def _keep(self, block: _Block, values: Floats) -> None:
        self._blocks.append(block)
        self._starts.append(self._starts[-1] + block.rows)
        try:
            if self._spool is not None:
                self._spool.append(values.T)
        except OSError:
            self._spool = None

    def _note(self, firsts: dict[str, int]) -> None:
        if "short_lines" in firsts:
            self.notes.append(
                f"rows with too few cells, first on line {firsts['short_lines']}, "
                "are filled with missing samples"
            )
        if self._blank_rows is not None:
            return
        # Only in a single column is a blank line what an empty cell looks like.
        if "blank_lines" in firsts and len(self.layout.labels) == 1:
            self.notes.append(
                f"blank lines, first on line {firsts['blank_lines']}, are skipped; "
                f"{option('blank_rows', 'skip')} confirms that, {option('blank_rows', 'missing')} "
                "reads them as missing samples"
            )
        if "empty_lines" in firsts:
            self.notes.append(
                f"rows of empty cells, first on line {firsts['empty_lines']}, are read as missing "
                f"samples; {option('blank_rows', 'missing')} confirms that, "
                f"{option('blank_rows', 'skip')} leaves them out"
            )
