"""The parts of the report that need no script, as HTML."""

from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from nx_nac._base.labels import block_counts
from nx_nac._base.notices import counted
from nx_nac._result.result import Result, snapshot_of, solution_of, traits_of
from nx_nac._result.summary import AGREEMENT, BASELINE, is_left_to_auto
from nx_nac._result.traits.wording import percent
from nx_nac.table import Table, one_line, short

LISTED = 100  # rows of a table
LONGEST = 300  # characters in a cell
LITTLE, MUCH = 0.1, 0.3  # of AMI that the attributes cost, against a change of seed
LOOSE = 0.6  # the AMI between seeds, below which the links leave the borders open


def lead(result: Result, summary: Table) -> str:
    """Say what was found, how well it holds, and whether the attributes mattered."""
    snapshot = snapshot_of(result)
    A, k = snapshot.adjacency, len(np.unique(result.labels))
    types = ""
    if snapshot.types is not None:
        pairs = zip(snapshot.types.titles, np.bincount(snapshot.types.codes), strict=False)
        types = f" ({'; '.join(f'{short(title)}: {count:,}' for title, count in pairs)})"
    nodes = counted(len(result.nodes), "node")
    sentences = [f"The network has {nodes}{types} and {counted(A.nnz // 2, 'link')}."]
    if snapshot.negative is not None:
        negative = counted(snapshot.negative.nnz // 2, "negative link")
        sentences.append(f"That leaves out {negative}, as do all figures here.")
    if k == 1:
        return _text(" ".join([*sentences, "No division into communities was found."]))
    sentences.append(f"It divides into {k:,} communities.")
    if A.nnz:
        inside = block_counts(A, result.labels, k).diagonal().sum() / A.sum()
        sentences.append(
            f"Of the links{', by weight' * snapshot.is_weighted}, {percent(round(inside, 9))} stay "
            f"inside a community, where chance would give {percent(inside - result.modularity)}."
        )
    agreement, baseline = (summary[result.level][each] for each in (AGREEMENT, BASELINE))
    if result.attributes and not np.isnan(baseline):
        change = baseline - agreement
        verdict = "little" if change < LITTLE else "in part" if change < MUCH else "greatly"
        if is_left_to_auto(snapshot, solution_of(result)):
            sentences.append(f"The nodes' attributes changed the communities {verdict}.")
        if baseline < LOOSE:
            sentences.append("The links alone allow many divisions, so borders are uncertain.")
    return _text(" ".join(sentences))


def warnings(result: Result) -> str:
    """List what the run warned of, if anything."""
    items = "".join(f"<li>{_text(each)}</li>" for each in snapshot_of(result).warnings)
    return items and f'<aside id="warnings"><h2>Warnings</h2><ul>{items}</ul></aside>'


def levels(result: Result, summary: Table) -> str:
    """Give `Result.summary` in a reader's words."""
    heading = ["Level", "Com\u00admunities", "Sizes (median)", "Modu\u00adlarity", "Support"]
    rows = [
        [
            f"{i}{' (chosen)' * (i == result.level and len(summary) > 1)}",
            f"{row['k']:,}",
            f"{row['least size']:,} to {row['largest size']:,} ({row['median size']:,})",
            _figure(row["modularity"]),
            _figure(row["support"], 1),
            _figure(row[AGREEMENT]) + f" ({_figure(row[BASELINE])})" * (row[BASELINE] <= 1),
        ]
        for i, row in summary.items()
    ]
    return _table([*heading, "Like links alone"], rows)


def largest_communities(result: Result) -> str:
    """List communities for a viewer that runs no script, such as a mail program."""
    pairs = zip(result.names, np.bincount(result.labels, minlength=result.k), strict=True)
    return _table(["Community", "Nodes"], [[name, f"{size:,}"] for name, size in pairs])


def reading(result: Result) -> str:
    """Say what was read, and what was left out."""
    snapshot = snapshot_of(result)
    links = "Every link counted the same."
    if snapshot.is_weighted:
        links = "Links counted by their weights."
        if isinstance(snapshot.weight, str):
            links = f"Links were weighted by “{snapshot.weight}”."
    said = [f"The method was “{result.method}”, of nx_nac.", links]
    if snapshot.known is not None:
        said.append("The classes of some nodes were given.")
    if "edited" in result.settings:
        said.append("Communities were then merged or split on request.")
    if not result.attributes or result.method in ("network", "score"):
        said.append("No attribute of the nodes was used.")
    if snapshot.described_by is not None:
        names = ", ".join(f"“{each.name}”" for each in traits_of(result).snapshot.attributes)
        said += [f"Names and traits come from {names}."] if names else []
    parts = [f"<p>{_text(' '.join(said))}</p>"]
    if result.attributes:
        rows = [
            [name, how, _figure(result.relevance[name])] for name, how in result.attributes.items()
        ]
        parts.append(_table(["Attribute", "Read as", "Relevance"], rows))
        parts.append(
            '<p class="note">Relevance is how far linked nodes agree on the attribute, from 0 for '
            "no more than chance to 1 for always.</p>"
        )
    if result.skipped:
        parts.append(_table(["Skipped", "Why"], list(map(list, result.skipped.items()))))
    return "".join(parts)


def _table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Iterable[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line((short(cell, LONGEST) for cell in row), "td") for row in rows[:LISTED])
    rest = f'<p class="note">And {len(rows) - LISTED:,} more.</p>' if len(rows) > LISTED else ""
    return f"<table><thead>{line(heading, 'th')}</thead><tbody>{body}</tbody></table>{rest}"


def _figure(value: float, digits: int = 2) -> str:
    return "–" if np.isnan(value) else f"{round(value, digits) + 0:,.{digits}f}"


def _text(text: str) -> str:
    return escape(one_line(text))
