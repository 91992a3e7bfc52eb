"""The report as one file."""

import json
import os
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from nx_nac._base.notices import quoted
from nx_nac._base.progress import progress_bar, stage
from nx_nac._base.public import public
from nx_nac._base.types import Graph
from nx_nac._input.columns import Values
from nx_nac._result.result import Result
from nx_nac.plot._report import prose
from nx_nac.plot._report.data import page_data
from nx_nac.plot._scene import Scene
from nx_nac.table import one_line

MOST_NODES = 100_000  # in the picture. The search finds all.
MOST_EDGES = 30_000


@public("nx_nac.plot")
def report(
    G: Graph,
    result: Result,
    path: str | os.PathLike[str],
    *,
    title: str = "Communities",
    pos: Any = None,
    labels: str | Values | None = None,
) -> Path:
    """Write one HTML page for a reader who has neither Python nor a network.

    It has the levels, their tree, the graph, each community with its traits and members, a search
    for a node, and what was read, skipped and warned of. It holds the name of every node, and the
    start of its text if it has no name, so share it as you would the data.

    Parameters
    ----------
    G, result
        As in `graph`.
    path : str or path
        The file to write. One that exists is replaced.
    title : str, default "Communities"
        The page's heading.
    pos, labels
        As in `graph`.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> import networkx as nx, nx_nac, tempfile
    >>> G = nx.karate_club_graph()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nx_nac.plot.report(G, nx_nac.explore(G), f"{folder}/karate.html").name
    'karate.html'
    """
    target = _check_path(path)
    if not isinstance(title, str):
        raise TypeError(f"title must be a string, not {quoted(title)}.")
    with progress_bar(None):
        stage("laying out the graph")
        scene = Scene.of(G, result, pos, labels, MOST_NODES, MOST_EDGES)
        stage("naming the communities")
        data = json.dumps(page_data(result, scene), ensure_ascii=False, separators=(",", ":"))
    summary = result.summary()
    page = Template(_read("page.html")).substitute(
        title=escape(one_line(title)),
        lead=prose.lead(result, summary),
        warnings=prose.warnings(result),
        levels=prose.levels(result, summary),
        without_script=prose.largest_communities(result),
        reading=prose.reading(result),
        data=data.replace("<", "\\u003c"),  # so that no text can end the script
        style=_read("page.css"),
        script=_read("page.js"),
    )
    target.write_bytes(page.encode("utf-8", "replace"))
    return target


def _check_path(path: object) -> Path:
    """Refuse a place that cannot be written to, before the work is done."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {quoted(path)}.")
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"path must name a file, but {str(target)!r} is a folder.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"There is no folder {str(target.parent)!r} to write the report in."
        )
    return target


def _read(name: str) -> str:
    return files("nx_nac.plot._report").joinpath(name).read_text("utf-8")
