"""The measures of `engine.py`."""
