import threading

import pytest

from tests.feeds.mock_gateway import MockGateway
from tests.readers.dbn_support import model_snapshot


@pytest.fixture(scope="module")
def market():
    return model_snapshot()


@pytest.fixture
def gateway(market):
    with MockGateway(market) as gateway:
        yield gateway
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("databento-")]
