"""What a monitor keeps on disk: the table, the events and the checkpoint."""

import itertools
import os
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO, TypeAlias

import numpy as np

from streament.io.writers.table import csv_header, encoded, encoded_rows, side_by_side
from streament.live.messages import Event, Notice, Values, json_line
from streament.live.settings import Settings
from streament.live.storage import checkpoint as checkpoints
from streament.live.storage.locks import locked
from streament.live.storage.logs import FileEnd, FileLog, StreamLog, last_line
from streament.live.storage.saver import Saver

PathLike: TypeAlias = str | os.PathLike[str]
Target: TypeAlias = PathLike | TextIO | None

_NOT_TEXT = (".nc", ".parquet", ".zarr", ".h5", ".npy", ".npz", ".xlsx", ".gz")


class Record(ExitStack):
    """Checks its files when made, and touches them only in `open`."""

    def __init__(
        self,
        settings: Settings,
        table: Target,
        events: Target,
        checkpoint: PathLike | None,
        source: Path | None,
    ) -> None:
        super().__init__()
        self._settings = settings
        self._targets = {"output": _as_path(table), "events": _as_path(events)}
        self._logs: dict[str, FileLog | StreamLog] = {}
        self._saver: Saver | None = None
        self.checkpoint = None if checkpoint is None else Path(checkpoint)
        files = self._targets | {"checkpoint": self.checkpoint, "source": source}
        self._paths = {role: path for role, path in files.items() if isinstance(path, Path)}
        _check_paths(self._paths)
        self._paths.pop("source", None)
        self._loaded: object = None

    def load(self, stated: set[str]) -> checkpoints.SavedRun | None:
        """The checkpoint, if there is one. The locks are not kept: the monitor may never run."""
        with self._lock():
            self._loaded = self._checkpoint_stamp()
            if self.checkpoint is None:
                return None
            return checkpoints.load(self.checkpoint, self._settings, stated)

    def open(self, *, append: bool, rewind: FileEnd | None) -> list[Notice]:
        """Returns what the user should know about files that were in the way."""
        self.enter_context(self._lock())
        if self._checkpoint_stamp() != self._loaded:
            raise ValueError(
                f"the checkpoint {self.checkpoint} has changed since this monitor was made; "
                "make a new one"
            )
        sweep = self._settings.has_sweeps
        starts = {"output": (encoded(csv_header(self._settings.columns, sweep=sweep)), rewind)}
        notices = []
        for role, target in self._targets.items():
            header, mark = starts.get(role, (b"", None))
            if isinstance(target, Path):
                log = self._logs[role] = FileLog(target, header, append=append, rewind=mark)
                self.callback(log.close)
                if log.moved_to:
                    text = f"{target} existed, and is kept as {log.moved_to.name}"
                    notices.append(Notice("warning", text))
            elif target is not None:
                self._logs[role] = StreamLog(target, header)
        if self.checkpoint:
            self._saver = Saver(self.checkpoint)
            self.callback(self._saver.close)
        return notices

    @property
    def saves(self) -> bool:
        return self._saver is not None

    @property
    def saving(self) -> bool:
        return self._saver is not None and self._saver.busy

    def save(self, state: checkpoints.SavedRun, *, wait: bool) -> str | None:
        """Returns what the user should know."""
        return self._saver.save(state, wait=wait) if self._saver else None

    def stop_saving(self) -> None:
        self._saver = None

    def write_values(self, values: Values) -> None:
        if log := self._logs.get("output"):
            sweeps = None if values.sweep is None else np.full(len(values.time), values.sweep, "i8")
            table = side_by_side(values.measures.values())
            log.write(encoded_rows(values.time, sweeps, self._settings.rows, table, None))

    def write_event(self, event: Event) -> None:
        if log := self._logs.get("events"):
            log.write(encoded(json_line(event)))

    def last_sample(self) -> int:
        """The sample that labels the last row of an existing table, or 0."""
        table = self._targets["output"]
        if not isinstance(table, Path) or not table.is_file():
            return 0
        try:
            return round(float(last_line(table).partition(b",")[0]) / self._settings.time_of(1))
        except (ValueError, OverflowError):
            return 0

    def table_mark(self) -> FileEnd | None:
        return self._logs["output"].mark() if "output" in self._logs else None

    def _lock(self) -> ExitStack:
        with ExitStack() as locks:
            for role, path in self._paths.items():
                locks.enter_context(locked(path, role))
            return locks.pop_all()

    def _checkpoint_stamp(self) -> tuple[int, int] | None:
        if self.checkpoint is None or not self.checkpoint.exists():
            return None
        status = self.checkpoint.stat()
        return status.st_mtime_ns, status.st_size


def _as_path(target: Target) -> Path | TextIO | None:
    if isinstance(target, str | os.PathLike):
        return Path(target)
    if target is not None and not hasattr(target, "write"):
        raise TypeError(f"expected a path or an open text file, not {target!r:.60}")
    return target


def _check_paths(paths: dict[str, Path]) -> None:
    for (role, path), (other_role, other) in itertools.combinations(paths.items(), 2):
        if path.samefile(other) if path.is_file() and other.is_file() else _same_name(path, other):
            raise ValueError(f"{path} is both the {role} and the {other_role}; give two files")
    for role, path in paths.items():
        if role == "source":
            continue
        if path.is_dir():
            raise IsADirectoryError(f"the {role} {path} is a folder; give a file")
        if not path.parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
        if role == "output" and path.suffix.lower() in _NOT_TEXT:
            raise ValueError(
                f"a monitor writes CSV, which survives a crash, and not {path.suffix}; "
                f"give {path.with_suffix('.csv')}"
            )


def _same_name(path: Path, other: Path) -> bool:
    return not path.exists() and os.path.realpath(path) == os.path.realpath(other)
