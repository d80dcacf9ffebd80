"""Labels off pandas, xarray and dask input, and back on the result.

Those libraries are slow to load, so these modules are imported when such input is first met.
"""
