"""The certificates of docs/tls.md work, and the usual wrong ones fail with their remedy."""

import re
import subprocess

import pytest

import aesp
from shared import command
from shared.command import ROOT
from shared.server import serve, wait_for

MISTAKES = """
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=plain -keyout plain.key -out plain.pem \
  -addext subjectAltName=IP:127.0.0.1
openssl req -new -key client.key -subj /CN=old -out old.csr
openssl x509 -req -in old.csr -CA ca.pem -CAkey ca.key -out old.pem
echo basicConstraints=CA:FALSE >extensions
openssl x509 -req -in old.csr -CA ca.pem -CAkey ca.key -extfile extensions -out mended.pem
"""
MUTUAL = "graph.aesp --tls-cert server.pem --tls-key server.key --tls-client-ca ca.pem"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    commands = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tls.md").read_text(), re.S))
    subprocess.run(["sh", "-ec", commands + MISTAKES], cwd=folder, check=True, capture_output=True)
    (folder / "edges.txt").write_text("a b\n")
    command.aesp("build", folder / "edges.txt", "-o", folder / "graph.aesp")
    return folder


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def from_command_line(server, flags):
    return command.aesp("query", "a", "--server", server.address, *flags.split())


def from_python(server, *files):
    with aesp.Client(server.address, tls=aesp.Tls(*files) if files else False) as client:
        return client.top_k("a").neighbors


def test_the_documented_certificates_work():
    with serve("graph.aesp", "--tls-cert", "alone.pem", "--tls-key", "alone.key") as server:
        assert from_command_line(server, "--tls-ca alone.pem") and from_python(server, "alone.pem")
    with serve(*MUTUAL.split()) as server:
        for certificate in ("client.pem", "mended.pem"):
            assert from_command_line(server, f"--tls-ca ca.pem --tls-cert {certificate} --tls-key client.key")
            assert from_python(server, "ca.pem", certificate, "client.key")
        assert '"WARN"' not in server.log()


@pytest.mark.parametrize("version", ["1.1", "2"])
def test_http_has_the_same_tls(version):
    with serve(*MUTUAL.split(), "--http") as server:
        curl = ["curl", "--noproxy", "*", f"--http{version}", "--cacert", "ca.pem", "--write-out", "%{http_version}"]
        curl += [f"https://{server.address}/v1/graph-info"]
        output = subprocess.check_output([*curl, "--cert", "client.pem", "--key", "client.key"], text=True)
        assert output.startswith('{"nodes":"2"') and output.endswith(f"\n{version}")
        assert subprocess.run(curl, capture_output=True).returncode != 0
        assert from_python(server, "ca.pem", "client.pem", "client.key")


def test_an_authority_as_a_server_is_refused_with_the_remedy():
    with serve("graph.aesp", "--tls-cert", "plain.pem", "--tls-key", "plain.key") as server:
        with pytest.raises(RuntimeError, match=r"CaUsedAsEndEntity.*-addext basicConstraints=critical,CA:FALSE"):
            from_command_line(server, "--tls-ca plain.pem")
        assert from_python(server, "plain.pem"), "clients that accept it must go on working"


def test_the_commands_say_what_is_wrong():
    old = "UnsupportedCertVersion.*-extfile"
    with pytest.raises(RuntimeError, match=old):
        command.aesp(
            "serve", "graph.aesp", "--listen", "127.0.0.1:0", "--tls-cert", "old.pem", "--tls-key", "client.key"
        )
    with serve(*MUTUAL.split()) as server, serve("graph.aesp") as plain:
        for asked, flags, words in [
            (server, "--tls-ca ca.pem --tls-cert old.pem --tls-key client.key", old),
            (server, "--tls-ca alone.pem", "UnknownIssuer.*no authority in --tls-ca"),
            (server, "--tls-ca ca.pem --tls-server-name other", "not valid for name.*subjectAltName"),
            (plain, "--tls-ca ca.pem", "does not use TLS"),
        ]:
            with pytest.raises(RuntimeError, match=words):
                from_command_line(asked, flags)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (("ca.pem", "old.pem", "client.key"), "UnsupportedCertVersion.*-extfile"),
        (("ca.pem", "ca.pem", "ca.key"), "CaUsedAsEndEntity.*CA:FALSE"),
        (("ca.pem",), "requires every client to show a certificate"),
        ((), "does not use TLS"),
    ],
)
def test_the_server_warns_once_of_a_client_that_it_refuses(files, words):
    with serve(*MUTUAL.split()) as server:
        for _ in range(3):
            with pytest.raises(aesp.Unavailable):
                from_python(server, *files)
        wait_for(lambda: "handshake" in server.log())
        assert len(re.findall(f'"WARN".*{words}', server.log())) == 1
