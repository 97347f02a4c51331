"""Lets the programs that the tests start, such as the example, import the client from this checkout."""

import os

from shared.command import ROOT

os.environ["PYTHONPATH"] = str(ROOT / "clients/python/src")
