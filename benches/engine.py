"""Measures `aesp.Graph` and `aesp rank` beside igraph and NetworkX. Needs `pip install .` first."""

from shared.program import run

if __name__ == "__main__":
    run("engine", __doc__, peer_threads=None)
