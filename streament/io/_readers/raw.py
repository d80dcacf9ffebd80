"""Until `live/sources/frames.py` has switched."""

from streament.io._readers.arrays.raw import sample_type

__all__ = ["sample_type"]
