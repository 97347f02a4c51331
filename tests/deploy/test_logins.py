"""Brokers that ask who a replica is, and limit what it may do."""

import base64
import json
import os

import nkeys
import pytest
from stream_site import Site, refusal, write

from shared.brokers import Brokers
from shared.command import ROOT
from shared.server import wait_for

# What docs/updates.md lists.
PUBLISH = [
    "aesp.changes",
    *(f"$JS.API.STREAM.{verb}.aesp" for verb in ("INFO", "CREATE", "UPDATE", "MSG.GET")),
    *(f"$JS.API.CONSUMER.{rest}" for rest in ("CREATE.aesp", "DELETE.aesp.*", "MSG.NEXT.aesp.*")),
]


def login(password, publish=PUBLISH):
    permissions = {"publish": publish, "subscribe": ["_INBOX.>"]}
    users = [{"user": "aesp", "password": password, "permissions": permissions}]
    return f"authorization {json.dumps({'users': users})}\n"


def reconfigure(brokers, settings):
    brokers.kill(0)
    (brokers.folder / "nats.conf").write_text((ROOT / "deploy/nats.conf").read_text() + settings)
    brokers.start(0)


class Identity:
    """An operator, an account or a user, with the token that `issuer` gave it."""

    def __init__(self, kind, issuer=None, **claims):
        self.seed = nkeys.encode_seed(os.urandom(32), getattr(nkeys, f"PREFIX_BYTE_{kind.upper()}"))
        self.keys = nkeys.from_seed(self.seed)
        self.name, issuer = self.keys.public_key.decode(), issuer or self
        body = {"iss": issuer.name, "sub": self.name, "nats": {"type": kind, "version": 2, **claims}}
        signed = b".".join(encode(json.dumps(part).encode()) for part in ({"typ": "JWT", "alg": "ed25519-nkey"}, body))
        self.token = (signed + b"." + encode(issuer.keys.sign(signed))).decode()

    def credentials(self):
        blocks = {"NATS USER JWT": self.token, "USER NKEY SEED": self.seed.decode()}
        return "".join(f"-----BEGIN {name}-----\n{text}\n------END {name}------\n\n" for name, text in blocks.items())


def encode(data):
    return base64.urlsafe_b64encode(data).rstrip(b"=")


def test_refusals_are_logged_and_a_new_password_is_read(tmp_path):
    (password := tmp_path / "password").write_text("first")
    flags = "--nats-user", "aesp", "--nats-password-file", password
    with (
        Brokers(tmp_path / "nats", 1, login("first")) as brokers,
        Site(tmp_path, brokers).replica("one", *flags) as server,
    ):
        write(server, "d")
        assert '"WARN"' not in server.log() and '"ERROR"' not in server.log()
        reconfigure(brokers, login("first", PUBLISH[1:]))
        wait_for(lambda: refusal(write, server, "d") and "Permissions Violation for Publish" in server.log())
        reconfigure(brokers, login("second"))
        wait_for(lambda: "authorization violation" in server.log().lower())
        password.write_text("second")
        wait_for(lambda: write(server, "e"))


def test_credentials_let_in_the_user_of_a_known_account(tmp_path):
    operator, unlimited = Identity("operator"), {"subs": -1, "data": -1, "payload": -1}
    limits = unlimited | dict.fromkeys(["conn", "disk_storage", "streams", "consumer"], -1)
    system, account, stranger = (Identity("account", operator, limits=given) for given in (unlimited, limits, limits))
    known = json.dumps({it.name: it.token for it in (system, account)})
    settings = f"operator: {operator.token}\nsystem_account: {system.name}\n"
    with Brokers(tmp_path / "nats", 1, f"{settings}resolver: MEMORY\nresolver_preload: {known}\n") as brokers:

        def write_as_user_of(account):
            (path := tmp_path / "user.creds").write_text(Identity("user", account, **unlimited).credentials())
            with Site(tmp_path, brokers).replica("one", "--nats-creds", path) as server:
                return write(server, "d")

        with pytest.raises(RuntimeError, match="the broker refused the login"):
            write_as_user_of(stranger)
        assert write_as_user_of(account) == 1
