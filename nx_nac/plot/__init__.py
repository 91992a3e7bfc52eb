"""Pictures of a `Result`, on Matplotlib and Plotly. A community has one colour in all of them."""

try:
    import matplotlib as _matplotlib  # noqa: F401
except ImportError:
    raise ImportError("nx_nac.plot needs Matplotlib: pip install 'nx_nac[plot]'.") from None

from nx_nac.plot._alluvial import changes
from nx_nac.plot._charts import adjacency, embedding, scores, spectrum
from nx_nac.plot._drawing import graph
from nx_nac.plot._icicle import levels
from nx_nac.plot._interactive import interactive
from nx_nac.plot._layout import positions
from nx_nac.plot._report.writing import report
from nx_nac.plot._traits import attributes
from nx_nac.plot._treemap import treemap

__all__ = [
    "adjacency",
    "attributes",
    "changes",
    "embedding",
    "graph",
    "interactive",
    "levels",
    "positions",
    "report",
    "scores",
    "spectrum",
    "treemap",
]
