import gc
import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["TRELLIS_WARM"] = "0"

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What is imported by now lives for ever, and would only slow every collection."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """Keeps tests away from the user's own session and log."""
    monkeypatch.setenv("TRELLIS_HOME", str(tmp_path / "home"))
