"""Measures a graph that takes changes, alone and as replicas."""

from shared.program import run

if __name__ == "__main__":
    run("changes", __doc__)
