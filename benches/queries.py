"""Measures queries in the library: their time, their precision, and how they stand beside other methods."""

from shared.program import run

if __name__ == "__main__":
    run("queries", __doc__)
