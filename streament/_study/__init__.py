"""Many cells: from a sheet of recordings to tests across subjects, curves and a report."""
