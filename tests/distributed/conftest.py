import pytest

from nx_nac.distributed import _collecting


@pytest.fixture
def on_workers(monkeypatch):
    """Treats every graph as one that the driver cannot collect."""
    monkeypatch.setattr(_collecting, "MOST_ENTRIES", -1)


@pytest.fixture(params=["collected", "on workers"])
def either_size(request):
    """Runs a test on both paths."""
    if request.param == "on workers":
        request.getfixturevalue("on_workers")
