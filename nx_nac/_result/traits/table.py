"""Each community's traits, with their figures, best first."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from nx_nac._base.rows import largest_in_rows
from nx_nac._base.types import Array
from nx_nac._input.snapshot import Snapshot
from nx_nac._result.traits.comparison import Candidates, Figures, Groups
from nx_nac._result.traits.features import Flags, Measures, list_features
from nx_nac._result.traits.filler import FILLER
from nx_nac._result.traits.medians import HIGH, SIDES, compare_means, measure_medians
from nx_nac._result.traits.phrases import NO_WORD, Vocabulary
from nx_nac._result.traits.shares import compare_shares
from nx_nac.methods._protocol import Solution

Against: TypeAlias = Literal["all", "siblings"]

USUAL_TOP = 10  # traits of a community that are kept, unless more are asked for
TELLING = 6  # Numbers, on which communities without traits are still compared
SMALL_EFFECT = 0.2  # Cohen's d, below which a difference on one is not worth a word
SPARE_TERMS = 3  # times as many words and phrases are weighed, since many overlap
IN_PHRASE = 0.5  # the share of a word's uses that a phrase must have, to be shown in its place


class Trait(NamedTuple):
    """Something that sets a community apart. `Candidates` and `Figures` explain the numbers."""

    features: Flags | Measures
    legibility: int
    column: int
    side: int
    correlation: float
    effect: float
    strength: float
    holders: float
    share: float
    inside: float
    outside: float
    mean: float

    @property
    def is_common(self) -> bool:
        """Whether a good share of the members have it."""
        return self.share >= self.features.good_share

    @property
    def is_number(self) -> bool:
        """Whether it is of a Number, and not an entry of a Vector."""
        return isinstance(self.features, Measures) and self.features.state is not None

    @property
    def is_term(self) -> bool:
        """Whether it is a word or a phrase of a Text."""
        return isinstance(self.features, Flags) and self.features.vocabulary is not None

    @property
    def value(self) -> str:
        """What the members have, such as "Lima", "exchange rate" or "high"."""
        features = self.features
        if isinstance(features, Measures):
            return SIDES[self.side] if self.is_number else self.brief
        return features.values[self.column]

    @property
    def spelled(self) -> str:
        """The value as the data write it, which for a word may be with capitals."""
        vocabulary = self.features.vocabulary if isinstance(self.features, Flags) else None
        return self.value if vocabulary is None else vocabulary.spelled(self.column)

    @property
    def brief(self) -> str:
        """The trait in prose, such as "town = Lima" or "high age"."""
        name = self.features.values[self.column]
        if isinstance(self.features, Measures):
            return f"{SIDES[self.side]} {name}"
        return self.features.prefix + name


class TraitTables:
    """The traits on all levels of one result. Each table is made when it is first needed."""

    def __init__(self, snapshot: Snapshot, levels: Sequence[Solution]) -> None:
        self.snapshot, self.levels = snapshot.as_described(), levels
        self._tables: dict[tuple[int, Against, int], list[list[Trait]]] = {}
        self._numbers: dict[int, list[list[Trait]]] = {}

    @cached_property
    def features(self) -> list[Flags | Measures]:
        """What nodes have or measure."""
        return list_features(self.snapshot)

    def of(self, index: int, against: Against = "all", top: int = USUAL_TOP) -> list[list[Trait]]:
        """Give each community of a level its `top` traits, or the usual number if that is more."""
        key = index, against if index else "all", max(top, USUAL_TOP)
        if key not in self._tables:
            self._tables[key] = self._make_table(*key)
        return self._tables[key]

    def numbers(self, index: int) -> list[list[Trait]]:
        """Compare each community of a level on the telling Numbers, without a test against chance.

        Those are the Numbers that are most often traits, on this level and those above.
        """
        if index not in self._numbers:
            traits = (t for i in range(index + 1) for some in self.of(i) for t in some)
            uses = Counter(t.features for t in traits if t.is_number and not t.legibility)
            telling, level = [each for each, _ in uses.most_common(TELLING)], self.levels[index]
            groups = Groups(level.filled_labels, np.zeros(level.k, int))
            table = _rank(telling, groups, TELLING, tested=False)
            self._numbers[index] = [list(filter(_differs, traits)) for traits in table]
        return self._numbers[index]

    def _make_table(self, index: int, against: Against, top: int) -> list[list[Trait]]:
        level = self.levels[index]
        if against == "all":
            return _rank(self.features, Groups(level.filled_labels, np.zeros(level.k, int)), top)
        parents = np.asarray(level.parents)
        table = _rank(self.features, Groups(level.filled_labels, parents), top)
        for c in np.flatnonzero(np.bincount(parents)[parents] == 1).tolist():
            table[c] = self.of(index - 1, against, top)[parents[c]]  # an only child
        return table


def _differs(trait: Trait) -> bool:
    return trait.effect >= SMALL_EFFECT and (trait.inside != trait.outside or trait.side == HIGH)


def _rank(
    all_features: list[Flags | Measures], groups: Groups, top: int, tested: bool = True
) -> list[list[Trait]]:
    """Put first what a good share of members have, then what is legible, then what is strong."""
    table: list[list[Trait]] = [[] for _ in range(groups.k)]
    numbers: list[tuple[Measures, Candidates]] = []
    for features in all_features:
        if isinstance(features, Measures):
            numbers.append((features, compare_means(features, groups, top, tested)))
            continue
        spare = 1 if features.vocabulary is None else SPARE_TERMS
        found = _as_traits(features, *compare_shares(features, groups, spare * top))
        for c, traits in found.items():
            if features.vocabulary is not None:
                traits = _prefer_phrases(traits, features.vocabulary, top)
            table[c] += traits
    for measures, candidates in _leading(numbers, top):
        figures = measure_medians(measures, groups, candidates)
        for c, traits in _as_traits(measures, candidates, figures).items():
            table[c] += traits
    for traits in table:
        traits.sort(key=lambda t: (not t.is_common, t.legibility, -round(t.strength, 9)))
        del traits[top:]
    return table


def _leading(
    numbers: list[tuple[Measures, Candidates]], top: int
) -> list[tuple[Measures, Candidates]]:
    """Keep the best numbers of each community, since the medians of each column take a sort."""
    if len(numbers) < 2:
        return numbers
    communities = np.concatenate([found.communities for _, found in numbers])
    merits = np.concatenate([x.strengths - each.legibility[x.columns] for each, x in numbers])
    is_kept = np.zeros(len(merits), bool)
    is_kept[largest_in_rows(communities, merits, np.arange(len(merits)), top)] = True
    masks = np.split(is_kept, np.cumsum([len(found.columns) for _, found in numbers])[:-1])
    return [(each, found.take(mask)) for (each, found), mask in zip(numbers, masks, strict=True)]


def _as_traits(
    features: Flags | Measures, found: Candidates, figures: Figures
) -> dict[int, list[Trait]]:
    columns: list[Array] = [features.legibility[found.columns], *found[1:], *figures]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    traits: dict[int, list[Trait]] = {}
    for c, row in zip(found.communities.tolist(), rows, strict=True):
        traits.setdefault(c, []).append(Trait(features, *row))
    return traits


def _prefer_phrases(traits: list[Trait], vocabulary: Vocabulary, top: int) -> list[Trait]:
    """Put a term's usual phrase in its place, and drop the terms that then say nothing new."""
    parts = vocabulary.parts[[trait.column for trait in traits]].tolist()
    words = [set(each) - {NO_WORD} for each in parts]
    phrases = [i for i, each in enumerate(words) if len(each) > 1]
    if not phrases:
        return traits[:top]
    uses = [trait.holders * vocabulary.repeats[trait.column] for trait in traits]
    chosen: list[Trait] = []
    said: set[int] = set()
    for i, trait in enumerate(traits):
        news = words[i] - said
        if not news or (len(words[i]) > 1 and all(vocabulary.filler[j] >= FILLER for j in news)):
            continue
        best, least = i, IN_PHRASE * uses[i]
        for j in phrases:
            is_usual = uses[j] >= least and traits[j].is_common >= trait.is_common
            if is_usual and words[j] > words[best]:
                best = j
        chosen.append(traits[best]._replace(strength=trait.strength))
        said |= words[best]
        if len(chosen) == top:
            break
    return chosen
