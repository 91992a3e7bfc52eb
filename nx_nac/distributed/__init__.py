"""Communities on Dask, for graphs that live in tables too large for one machine."""

try:
    import dask.dataframe as _dataframe  # noqa: F401
except ImportError:
    raise ImportError("nx_nac.distributed needs Dask: pip install 'nx_nac[dask]'.") from None

from nx_nac.distributed._api import communities, explore

__all__ = ["communities", "explore"]
