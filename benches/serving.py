"""Measures the server under load, on loopback."""

from shared.program import run

if __name__ == "__main__":
    run("serving", __doc__)
