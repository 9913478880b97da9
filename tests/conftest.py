import os

import pytest
from hypothesis import settings

pytest_plugins = ["tests.quick"]

# As in the command. BLAS's spare threads would only spin, on the core that the other process of tests needs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """No test may meet the user's store, settings or feed."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("VOLCONVERTER_", "DATABENTO_"))]:
            patch.delenv(name)
        patch.setenv("VOLCONVERTER_DATA_DIR", str(tmp_path_factory.mktemp("default-store")))
        yield
