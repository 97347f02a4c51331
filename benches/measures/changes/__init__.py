"""The measures of `changes.py`."""
