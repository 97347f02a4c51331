"""The image, with podman. `AESP_IMAGE` names an image built from `deploy/Dockerfile`."""

import json
import os
import subprocess
from contextlib import ExitStack

import pytest
from browser import check_the_example

from shared.brokers import Brokers
from shared.command import aesp, generate
from shared.server import free_ports, wait_for

IMAGE = os.environ.get("AESP_IMAGE")
pytestmark = pytest.mark.skipif(not IMAGE, reason="AESP_IMAGE is not set")


def podman(*arguments, text=None):
    command = ["podman", *map(str, arguments)]
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def test_the_demo_has_its_console():
    address = f"127.0.0.1:{free_ports(1)[0]}"
    flags = ["--detach", "--read-only", "--tmpfs=/tmp", "--network=host", f"--env=AESP_LISTEN={address}"]
    container = podman("run", *flags, IMAGE, "serve", "--demo")
    try:
        wait_for(lambda: aesp("health", "--server", address), 120)
        check_the_example(f"http://{address}/")
    finally:
        podman("rm", "--force", container)


def test_two_containers_share_a_change_and_keep_it_through_a_kill(tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    generate("2K", data / "graph.aesp")
    (data / "token").write_text("secret")

    def wait_until_ready(address):
        wait_for(lambda: aesp("health", "--server", address), 120)

    def start(address):
        # By name, since a static binary has a resolver of its own.
        url = brokers.url.replace("127.0.0.1", "broker")
        flags = ["--detach", "--read-only", "--cap-drop=ALL", "--network=host", "--add-host=broker:127.0.0.1"]
        flags += [f"--volume={data}:/data:ro", "--volume=/state", f"--env=AESP_LISTEN={address}"]
        serve = ["serve", "/data/graph.aesp", "--data-dir=/state", "--write-token-file=/data/token", f"--nats={url}"]
        container = podman("run", *flags, IMAGE, *serve, "--fold-after=1")
        stack.callback(podman, "rm", "--force", "--volumes", container)
        wait_until_ready(address)
        return container

    def assert_has_the_change(address):
        answer = json.loads(aesp("query", "new", "--min-sequence", 1, "--json", "--server", address))
        assert answer["neighbors"][0]["id"] == "newer"

    with Brokers(tmp_path / "nats", 3) as brokers, ExitStack() as stack:
        addresses = [f"127.0.0.1:{port}" for port in free_ports(2)]
        first, second = map(start, addresses)
        update = ["/aesp", "update", "--server", addresses[0], "--token-file", "/data/token"]
        assert podman("exec", "--interactive", first, *update, text="new newer\n").endswith("sequence 1")
        assert_has_the_change(addresses[1])
        wait_for(lambda: subprocess.call(["podman", "exec", second, "/aesp", "info", "/state/folded.aesp"]) == 0)
        podman("kill", second)
        podman("wait", second)
        podman("start", second)
        wait_until_ready(addresses[1])
        assert_has_the_change(addresses[1])
        podman("stop", first)
        assert podman("wait", first) == "0"
