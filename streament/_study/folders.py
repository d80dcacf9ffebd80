"""A folder with a sub-folder for each condition, as the sheet that would list it."""

import warnings
from pathlib import Path
from typing import Any

from streament._study.quantities import DOSE_IN_NAME
from streament._study.table import SheetTable
from streament.io._formats import folder_format
from streament.io._labels import natural_order
from streament.io._paths import find_recordings

LISTED = "listed as"  # a column that no sheet has: the file or folder that is one subject
_USUAL_CONTROLS = ("control", "controls", "ctrl", "baseline", "vehicle", "before", "pre")


def table_of_folders(root: Path) -> SheetTable:
    """A folder within a condition's is one subject."""

    def subfolders(folder: Path) -> list[Path]:
        found = (each for each in folder.iterdir() if each.is_dir() and each.name[0] != ".")
        return sorted((each for each in found if not folder_format(each)), key=natural_order)

    def recordings(folder: Path) -> list[Path]:
        try:
            return find_recordings([folder])
        except ValueError:
            return []

    rows: dict[str, dict[str, Any]] = {}
    for folder in sorted(subfolders(root), key=lambda f: f.name.casefold() not in _USUAL_CONTROLS):
        common = {"condition": folder.name}
        if len(doses := DOSE_IN_NAME.findall(folder.name)) == 1:
            common["dose"] = " ".join(doses[0])
        found = recordings(folder) + [each for each in subfolders(folder) if recordings(each)]
        if not found:
            warnings.warn(f"{folder} holds no recording, and is no condition", stacklevel=1)
        for name in (path.relative_to(root).as_posix() for path in found):
            rows[name] = common | {"file": name, LISTED: name}
    if not rows:
        raise ValueError("it needs a folder of recordings for each condition; or give a sheet")
    return SheetTable(rows, {})
