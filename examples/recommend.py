"""Prints recommendations from a running aesp server: `python recommend.py ADDRESS USER [RECENT_ITEM ...]`."""

import sys
from pathlib import Path
from typing import Any

import grpc

sys.path.append(str(Path(__file__).resolve().parent.parent / "proto"))
pb: Any
services: Any
pb, services = grpc.protos_and_services("aesp/v1/aesp.proto")

address, user, *recent = sys.argv[1:]
stub = services.PageRankServiceStub(grpc.insecure_channel(address))

request = pb.TopKRequest(
    # What the user touched a moment ago counts, even if the nightly graph has neither it nor the user.
    seeds=[pb.Seed(id=f"user:{user}", weight=2), *(pb.Seed(id=f"item:{item}") for item in recent)],
    skip_unknown_seeds=True,
    k=5,
    damping=0.5,
    degree_penalty=0.2,
    filter=pb.Filter(kinds=["item"], exclude_seed_neighbors=True),
)
try:
    response = stub.TopK(request, timeout=1)
except grpc.RpcError as error:
    # NOT_FOUND means that the graph has none of the seeds: a real page would show popular items.
    sys.exit(f"{error.code().name}: {error.details()}")
for neighbor in response.neighbors:
    print(f"{neighbor.id.removeprefix('item:')}\t{neighbor.score:.4f}")
