"""Names that stand alone: true against the whole graph, and of a good share of the members.

A name starts as a community's leading traits. While it is empty, or another community of the level
has it too, it takes further steps, each of which tells a reader less than the one before.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.labels import of_groups
from nx_nac._base.types import Array, Sparse
from nx_nac._result.members import best_connected, cut_at_word, is_name, own_words, strengths
from nx_nac._result.traits.comparison import Groups
from nx_nac._result.traits.features import Flags, Legibility, Measures
from nx_nac._result.traits.filler import FILLER, SURE_FILLER
from nx_nac._result.traits.medians import HIGH, MIDDLING
from nx_nac._result.traits.phrases import NO_WORD
from nx_nac._result.traits.table import Trait, TraitTables
from nx_nac.table import LONGEST, short

# A weaker trait is true of the community, but would be a misleading name. A community that is a
# small part of the graph can reach no such correlation, so a medium effect (Cohen's d) will do.
NAMING_CORRELATION = 0.2
NAMING_EFFECT = 0.5
MOST_TERMS = 3
RELATIVE_STRENGTH = 0.3  # that a further term needs, against the first
RAREST_TERM = 0.01  # the share of the members below which a word is no use even as an example
CLEARLY = 2 / 3  # of the members must be above the others' median, for a number to be "high"
FEWEST_HOLDERS = 4  # of a word, below which a member's name says more
CENTRAL = 1 / 3  # the share of the members to which one must be linked, to stand for them
NOTICEABLE_LIFT = 1.5  # from which a weak trait is better than none
YEARS = 1500, 2100  # between which a median may be a year, and "high" would read oddly
MEMBERS_TRIED = 5  # best-connected ones, for one that has a name


def community_names(tables: TraitTables, index: int, given: Mapping[int, str]) -> list[str]:
    """Name each community of a level that has not been `given` a name."""
    namer, k = _Namer(tables, index), tables.levels[index].k
    names = {c: namer.by_traits(c) for c in range(k) if c not in given}
    for c in namer.like_their_parents(names):
        names[c] = namer.add_trait(c) or namer.add_figures(c)
    steps = namer.add_trait, namer.add_member, namer.add_figures, namer.add_coordinate
    for step in (*steps, namer.add_number):
        uses = Counter(map(_unordered, [*given.values(), *names.values()]))
        for c, name in names.items():
            if not name or uses[_unordered(name)] > 1:
                names[c] = step(c) or name
    return distinct_names(names, given)


def distinct_names(names: Mapping[int, str], given: Mapping[int, str]) -> list[str]:
    """List the `given` names and the others, with its number after any of those that is taken."""
    found, taken = dict(given), set(given.values())
    for c, name in names.items():
        while name in taken:
            name += f" ({c})"
        found[c] = name
        taken.add(name)
    return [found[c] for c in range(len(found))]


def _unordered(name: str) -> frozenset[str]:
    return frozenset(name.split(", "))


class _Namer:
    """The steps for one level. Each gives a community's new name, or None if it has no more."""

    def __init__(self, tables: TraitTables, index: int) -> None:
        self.tables, self.index, self.level = tables, index, tables.levels[index]
        self.labels, self.table = self.level.filled_labels, tables.of(index)
        self.terms: dict[int, list[Trait]] = {}
        self.endings: dict[int, str] = {}  # such as "around Scrooge"
        self.with_figures: set[int] = set()
        self.mixed: dict[Flags, Sparse] = {}

    def by_traits(self, c: int) -> str:
        """Take the leading traits, and a well-known member where they are true of few."""
        terms = self.terms[c] = _choose_terms(self.table[c]) or _choose_weak_terms(self.table[c])
        if terms and all(term.is_term for term in terms) and self._named_hubs(c):
            if terms[0].holders < FEWEST_HOLDERS:
                self.terms[c] = []
                return self.add_member(c) or ""
            is_brief = len(self._shown[self._named_hubs(c)[0]]) <= LONGEST / 2
            if is_brief and self._reach(c) >= max(CENTRAL, *(2 * term.share for term in terms)):
                return self.add_member(c) or self._name(c)
        return self._name(c)

    def like_their_parents(self, names: Iterable[int]) -> list[int]:
        """List those whose terms are their parent's, and so would seem to speak for siblings."""
        if self.level.parents is None:
            return []
        parents, above = self.level.parents, self.tables.of(self.index - 1)
        theirs = [_keys(_choose_terms(traits)) for traits in above]
        has_siblings = np.bincount(parents)[parents] > 1
        named = (c for c in names if has_siblings[c] and self.terms[c] and c not in self.endings)
        return [c for c in named if _keys(self.terms[c]) == theirs[parents[c]]]

    def add_trait(self, c: int) -> str | None:
        """Add what sets it apart from its siblings, or else a weaker trait."""
        terms = self.terms[c]
        among_siblings = self.tables.of(self.index, "siblings")[c] if self.index else []
        for trait in [*among_siblings, *self.table[c]]:
            # A number may be high only among siblings.
            is_true = isinstance(trait.features, Flags) or trait in self.table[c]
            if is_true and _is_fit(trait) and not any(_repeats(trait, term) for term in terms):
                self.terms[c] = [*terms[: MOST_TERMS - 1], trait]
                return self._name(c)
        return None

    def add_member(self, c: int) -> str | None:
        """Add the best-connected member that has a name, or two if alone, or else a text."""
        snapshot, rows = self.tables.snapshot, self._hubs[c]
        # Of a list of synonyms, the first will do.
        names = (re.split("[;|]", self._shown[row])[0].strip() for row in self._named_hubs(c))
        said = {"", *(term.value.lower() for term in self.terms[c])}
        news = (name for name in dict.fromkeys(names) if name.lower() not in said)
        if kept := [cut_at_word(name, LONGEST) for name in news][:2]:
            has_room = not self.terms[c] and sum(map(len, kept)) < LONGEST - len("around and ")
            return self._ending(c, f"around {' and '.join(kept) if has_room else kept[0]}")
        quotes = (own_words(snapshot, row) for row in rows)
        quote = next(filter(None, quotes), None)
        return quote and self._ending(c, f"around {quote}")

    def add_figures(self, c: int) -> str:
        """Give its numbers their medians, and add its most unusual ones until there are two."""
        self.with_figures.add(c)
        for trait in self.tables.numbers(self.index)[c]:
            terms = self.terms[c]
            has_room = len(terms) < 2 and not any(term.is_term for term in terms)
            if has_room and trait.is_common and not any(_repeats(trait, t) for t in terms):
                self.terms[c] = [*terms, trait]
        self.terms[c].sort(key=lambda term: term.is_number and not self._has_side(c, term))
        return self._name(c)

    def add_coordinate(self, c: int) -> str | None:
        """Name it by unnamed coordinates, if it has no other name."""
        if self._name(c):
            return None
        self.terms[c] = _choose_terms(self.table[c], Legibility.COORDINATE)
        return self._name(c)

    def add_number(self, c: int) -> str | None:
        """Add the id of the best-connected member."""
        if not self._hubs[c]:
            return "empty"
        hub = self._shown[self._hubs[c][0]]
        return self._ending(c, f"around {'node ' * (not is_name(hub))}{short(hub, 16)}")

    def _ending(self, c: int, ending: str) -> str:
        self.terms[c], self.endings[c] = self.terms[c][: MOST_TERMS - 1], ending
        return self._name(c)

    def _name(self, c: int) -> str:
        """Join the terms, and name an attribute only once: "genre: folk, blues"."""
        words, before = [], None
        for term in self.terms[c]:
            features = term.features
            if isinstance(features, Measures):
                words.append(self._word_number(c, term, features))
            elif features is before:
                words[-1] += (" or " if features.is_category else ", ") + cut_at_word(
                    term.spelled, LONGEST
                )
            else:
                words.append(
                    self._hedge(c, term, features)
                    + features.prefix
                    + cut_at_word(term.spelled, LONGEST)
                )
            before = features
        if words and not any(term.is_common for term in self.terms[c]):
            words[0] = f"mixed: {words[0]}"
        return ", ".join([*words, *filter(None, [self.endings.get(c)])])

    def _word_number(self, c: int, term: Trait, measures: Measures) -> str:
        if term.side == HIGH and term.inside == term.outside:  # as where most nodes have 0
            return f"{measures.values[term.column]} averaging {measures.text(term.mean)}"
        if not self._has_side(c, term):
            return f"{measures.values[term.column]} about {measures.text(term.inside)}"
        if c in self.with_figures:
            return f"{term.brief} ({measures.text(term.inside)})"
        return term.brief

    def _has_side(self, c: int, term: Trait) -> bool:
        """Allow "high" only if that is clear, no ancestor is low, and the number is no time."""
        assert isinstance(term.features, Measures)
        is_year = all(YEARS[0] < median < YEARS[1] for median in (term.inside, term.outside))
        if is_year or term.features.is_time or not _is_clear(term):
            return False
        opposite = term.features, term.column, -term.side
        return not any(opposite in claims[of[c]] for of, claims in self._ancestors)

    def _hedge(self, c: int, term: Trait, flags: Flags) -> str:
        """Qualify a category that most members lack, or that a community inside this one lacks."""
        if not flags.is_category:
            return "" if term.is_term or _is_clear(term) else "more "
        listed = [each for each in self.terms[c] if each.features is flags]
        if sum(each.share for each in listed) <= 0.5:
            return "often "
        if len(listed) > 1 or term.share == 1 or self.index == len(self.tables.levels) - 1:
            return ""
        if flags not in self.mixed:
            self.mixed[flags] = self._count_agreeing(flags)
        agreeing = self.mixed[flags][c, term.column]
        return "mostly " if agreeing < self.mixed[flags][c, flags.matrix.shape[1]] else ""

    def _count_agreeing(self, flags: Flags) -> Sparse:
        """Count the finest communities in each, of which half have each value, and last all."""
        finest = self.tables.levels[-1]
        leaves = Groups(finest.filled_labels, of_groups(self.labels, finest.filled_labels))
        sums = sparse.coo_array(leaves.members(flags.missing) @ flags.matrix)
        sizes = leaves.totals(~flags.missing)[0]
        sums.data = 1.0 * (2 * sums.data > sizes[sums.row])
        marks = sparse.hstack([sums, sparse.coo_array(1.0 * (sizes[:, None] > 0))], format="csr")
        return sparse.csr_array(leaves.relatives() @ marks)

    def _named_hubs(self, c: int) -> list[int]:
        return [row for row in self._hubs[c] if is_name(self._shown[row])]

    def _reach(self, c: int) -> float:
        """Give the share of the members that are linked to the best-known one."""
        A, row = self.tables.snapshot.adjacency, self._named_hubs(c)[0]
        linked = np.sum(self.labels[A.indices[A.indptr[row] : A.indptr[row + 1]]] == c)
        return float(linked / self._sizes[c])

    @cached_property
    def _sizes(self) -> Array:
        return np.bincount(self.labels, minlength=self.level.k)

    @cached_property
    def _ancestors(self) -> list[tuple[Array, list[set[tuple[object, int, int]]]]]:
        """For each coarser level, each community's ancestor there, and what its traits say."""
        found, ancestors = [], np.arange(self.level.k)
        for i in reversed(range(self.index)):
            ancestors = np.asarray(self.tables.levels[i + 1].parents)[ancestors]
            pairs = zip(self.tables.of(i), self.tables.numbers(i), strict=True)
            found.append((ancestors, [_keys(filter(_is_clear, a + b)) for a, b in pairs]))
        return found

    @cached_property
    def _shown(self) -> list[Any]:
        return self.tables.snapshot.shown

    @cached_property
    def _hubs(self) -> list[list[int]]:
        """The rows of each community's best-connected members, of every type."""
        snapshot = self.tables.snapshot
        weights, codes = strengths(snapshot), snapshot.type_codes
        codes = np.zeros(len(weights), int) if codes is None else codes
        by_type = [
            best_connected(weights, self.labels, self.level.k, MEMBERS_TRIED, codes == code)
            for code in range(codes.max() + 1)
        ]
        return [
            sorted((row for rows in lists for row in rows), key=lambda row: -weights[row])
            for lists in zip(*by_type, strict=True)
        ]


def _choose_terms(traits: list[Trait], legibility: int = Legibility.WORDS) -> list[Trait]:
    """Take the leading traits that fit on a line, and of which each says something new."""
    terms: list[Trait] = []
    length = 0
    for trait in traits:
        if not _is_fit(trait, legibility):
            continue
        is_weaker = terms and trait.strength < RELATIVE_STRENGTH * terms[0].strength
        if is_weaker and terms[0].is_common:
            break
        if (terms and _is_filler(trait)) or any(_repeats(trait, term) for term in terms):
            continue
        siblings = [i for i, term in enumerate(terms) if term.features is trait.features]
        is_listed = siblings and isinstance(trait.features, Flags)
        words = len(trait.value if is_listed else trait.brief) + 2
        if not terms or length + words <= LONGEST + 2:
            terms.insert(siblings[-1] + 1 if siblings else len(terms), trait)
            length += words
        if len(terms) == MOST_TERMS:
            break
    return terms


def _choose_weak_terms(traits: list[Trait]) -> list[Trait]:
    """Take tags or neighbours that many members have, though many others have them too."""
    kept = [
        trait
        for trait in traits
        if isinstance(trait.features, Flags) and not trait.features.is_category
        if trait.is_common and not trait.legibility
        if trait.inside >= NOTICEABLE_LIFT * trait.outside
    ]
    return [trait for trait in kept if trait.features is kept[0].features][:2]


def _is_fit(trait: Trait, legibility: int = Legibility.WORDS) -> bool:
    """Tell whether a trait may be in a name. A word has been judged by its rate already."""
    if trait.legibility != legibility:
        return False
    return trait.share >= RAREST_TERM if trait.is_term else _is_clear(trait)


def _is_clear(trait: Trait) -> bool:
    is_strong = trait.correlation >= NAMING_CORRELATION or trait.effect >= NAMING_EFFECT
    if isinstance(trait.features, Measures):
        return is_strong and trait.side != MIDDLING and trait.share >= CLEARLY
    return is_strong and trait.is_common


def _keys(terms: Iterable[Trait]) -> set[tuple[object, int, int]]:
    return {(term.features, term.column, term.side) for term in terms}


def _repeats(trait: Trait, term: Trait) -> bool:
    """Tell whether a trait has a term's column, or one of its words in any form."""
    if trait.features is term.features and trait.column == term.column:
        return True
    if trait.is_term and term.is_term and trait.value in term.value.split():
        return True  # even a filler word, which is no content of the phrase
    return any(_share_stem(a, b) for a in _content_words(trait) for b in _content_words(term))


def _content_words(trait: Trait) -> list[str]:
    vocabulary = trait.features.vocabulary if isinstance(trait.features, Flags) else None
    if vocabulary is None:
        return []
    parts = [j for j in vocabulary.parts[trait.column].tolist() if j != NO_WORD]
    content = [j for j in parts if vocabulary.filler[j] < FILLER]
    return [vocabulary.terms[j] for j in content or parts]


def _is_filler(trait: Trait) -> bool:
    vocabulary = trait.features.vocabulary if isinstance(trait.features, Flags) else None
    if vocabulary is None:
        return False
    return bool(vocabulary.filler[vocabulary.parts[trait.column, 0]] >= SURE_FILLER)


def _share_stem(first: str, second: str) -> bool:
    """Tell "fee" and "fees", or "charged" and "charging", for forms of one word."""
    if first[:3] != second[:3] or first[-1].isdigit():
        return first == second
    shortest = min(len(first), len(second))
    stem = shortest if shortest <= 4 else max(shortest - 2, 5)
    return first[:stem] == second[:stem]
