"""The fixture that the tests of a stream share."""

import pytest
from stream_site import Site

from shared.brokers import Brokers


@pytest.fixture
def site(tmp_path):
    with Brokers(tmp_path / "nats", 1) as brokers:
        yield Site(tmp_path, brokers)
