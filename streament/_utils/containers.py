"""Tell other libraries' containers apart, without importing any of them."""

import functools
from typing import Any, NamedTuple

_TABLES = {
    "pandas": ("DataFrame",),
    "polars": ("DataFrame", "LazyFrame"),
    "pyarrow": ("Table", "RecordBatch"),
    "dask": ("DataFrame",),
    "dask_expr": ("DataFrame",),
    "neo": ("AnalogSignal", "IrregularlySampledSignal"),
}
_LABELLED = {
    "pandas": ("Series", "DataFrame"),
    "xarray": ("DataArray", "Dataset", "DataTree"),
    "dask": ("Array", "Series", "DataFrame"),
    "dask_expr": ("Series", "DataFrame"),
    "polars": ("LazyFrame",),
    "mne": ("BaseRaw", "BaseEpochs", "Evoked"),
}


class _Kind(NamedTuple):
    library: str | None
    table: bool
    labelled: bool


def library_of(x: Any) -> str | None:
    """The package that a table or other labelled container comes from."""
    return _kind(x.__class__).library


def is_table(x: Any) -> bool:
    """Whether time runs down the rows, and not along the last axis."""
    return _kind(x.__class__).table


def is_labelled(x: Any, axis: object = None) -> bool:
    """Whether x knows where its time is. Given an `axis`, a table that NumPy reads is an array."""
    kind = _kind(x.__class__)
    return kind.labelled or (axis is None and kind.table)


@functools.lru_cache(maxsize=256)
def _kind(of: type) -> _Kind:
    for cls in of.__mro__:
        library = str(cls.__module__).partition(".")[0]
        table, labelled = (cls.__name__ in names.get(library, ()) for names in (_TABLES, _LABELLED))
        if table or labelled:
            return _Kind(library, table, labelled)
    return _Kind(None, False, False)
