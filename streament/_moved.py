"""Keep the import paths of released modules working, wherever the modules now lie."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_READERS = {
    "arrays": "axes dataset hdf5 matlab netcdf npy npz raw variables zarr",
    "clamp": "abf abf.header abf.protocol atf heka heka.stimulus heka.tree igor strathclyde "
    "wavesurfer winedr winwcp",
    "multichannel": "edf neo nwb openephys tdms wav",
    "nanopore": "chimera elements fast5",
    "shared": "command fields handle interleaved unpacked",
    "tables": "delimited excel parquet",
}
_PLACES = {n: f"io._readers.{kind}.{n}" for kind, names in _READERS.items() for n in names.split()}
_ONCE_PUBLIC = "abf atf delimited edf neo netcdf npy nwb raw tdms wav zarr"
_TEXT = "cells columns dialect encoding header layout rows table"
MOVED = {
    # A pickle of a lazy recording names these.
    **{f"io._readers.{name}": place for name, place in _PLACES.items()},
    **{f"io.{name}": _PLACES[name] for name in _ONCE_PUBLIC.split()},
    "io.text": "io._readers.text",
    **{f"io.text.{name}": f"io._readers.text.{name}" for name in _TEXT.split()},
    **{f"live.{name}": f"live.storage.{name}" for name in ("checkpoint", "logs", "record")},
    "live.alarms": "_stats.cusum",
    "live.detectors.cusum": "_stats.cusum",
    "live.detectors.reference": "_stats.huber",
    "live.views.status": "live.status",
    "live.watch": "live.detectors.watch",
}


class _Forwarder:
    """An importer that answers an old name with the module itself, not with a second copy."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, inside = name.partition(".")
        if package != __package__ or inside not in MOVED:
            return None
        return ModuleSpec(name, self, origin=f"{package}.{MOVED[inside]}")  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None and module.__spec__.origin is not None
        sys.modules[module.__name__] = import_module(module.__spec__.origin)


def install() -> None:
    sys.meta_path.insert(0, _Forwarder())
