"""Delimited text (CSV, TSV, TXT) as people save it, which pandas and Arrow must be told about.

`encoding` makes lines of the bytes. From the first lines, `dialect` finds how cells are written
and `layout` what the columns are. `table` then checks every row and serves them. Exports with a
header above each stretch go to `sections`, and `programs` reads their headers.
"""
