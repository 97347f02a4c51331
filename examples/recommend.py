"""Prints recommendations from a running aesp server: `python recommend.py ADDRESS USER [RECENT_ITEM ...]`.

It needs the client: `pip install ./clients/python`.
"""

import sys

import aesp

address, user, *recent = sys.argv[1:]
client = aesp.Client(address, timeout=1)

try:
    answer = client.top_k(
        # What the user touched a moment ago counts, even if the nightly graph has neither it nor the user.
        [aesp.Seed(f"user:{user}", weight=2), *(f"item:{item}" for item in recent)],
        skip_unknown_seeds=True,
        k=5,
        damping=0.5,
        degree_penalty=0.2,
        kinds="item",
        exclude_seed_neighbors=True,
    )
except aesp.AespError as error:
    # `aesp.NotFound` means that the graph has none of the seeds: a real page would show popular items.
    sys.exit(str(error))
for neighbor in answer.neighbors:
    print(f"{neighbor.id.removeprefix('item:')}\t{neighbor.score:.4f}")
