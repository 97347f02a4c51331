"""The measures of `queries.py`."""
