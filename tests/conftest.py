import pytest

from tests.graphs import Igraph, NetworkX


@pytest.fixture(params=[NetworkX, Igraph], ids=["networkx", "igraph"])
def lib(request):
    """Runs a test once for each graph library."""
    return request.param
