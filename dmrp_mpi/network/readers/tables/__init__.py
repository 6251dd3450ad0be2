"""Tables of any format, and the one place that decides what their columns mean.

A format hands over a `Table`: text (`delimited.py`), dicts (`records.py`) or arrays (`arrays.py`).
`columns.py` gives its columns their roles, and `positions.py` turns its cells into nodes.
Throughout, `col` is the index of a column, from 0.
"""
