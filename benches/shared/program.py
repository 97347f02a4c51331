"""Makes a program of a folder in `measures/`. The first argument names the measure, which takes the rest."""

import argparse
import ast
import importlib
import os
import sys
from pathlib import Path


def run(group: str, description: str | None, peer_threads: int | None = 1) -> None:
    """The peers get as many threads as aesp does. `None` is all."""
    parser = argparse.ArgumentParser(description=description)
    choices = parser.add_subparsers(dest="measure", required=True)
    for path in sorted((Path(__file__).parents[1] / "measures" / group).glob("[a-z]*.py")):
        # Read and not imported, so that one measure does not need the packages of another.
        summary = ast.get_docstring(ast.parse(path.read_text())) or ""
        choices.add_parser(path.stem, help=summary.partition("\n")[0], add_help=False)
    measure = parser.parse_args(sys.argv[1:2]).measure
    sys.argv[:2] = [f"{sys.argv[0]} {measure}"]
    if peer_threads:
        os.environ["OMP_NUM_THREADS"] = str(peer_threads)
    importlib.import_module(f"measures.{group}.{measure}").main()
