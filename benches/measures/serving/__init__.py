"""The measures of `serving.py`."""
