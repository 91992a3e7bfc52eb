"""Checks of the plain arguments that several public functions take."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import TypeVar, cast

import numpy as np

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.notices import quoted
from nx_nac._base.types import Seed

Word = TypeVar("Word", bound=str)

MOST_COMMUNITIES = 1_000  # on any graph
MOST_ENTRIES = 25_000_000  # nodes times communities, up to which a graph may have more


def check_integer(value: object, name: str, least: int = 1) -> int:
    """Accept a whole number from `least` up."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {quoted(value)}.")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}.")
    return int(value)


def check_number(value: object, name: str, most: float = math.inf) -> float:
    """Accept a finite number from 0 to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {quoted(value)}.")
    if not (math.isfinite(value) and 0 <= float(value) <= most):
        allowed = "finite and not negative" if most == math.inf else f"from 0 to {most}"
        raise ValueError(f"{name} must be {allowed}, not {value}.")
    return float(value)


def check_choice(value: object, name: str, choices: Collection[Word]) -> Word:
    """Accept one of a few words."""
    if isinstance(value, str) and value in choices:
        return cast(Word, value)
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {', '.join(map(repr, choices))}, not {quoted(value)}.")


def most_communities(n: int) -> int:
    """Give the limit on k of the methods that hold dense n × k matrices."""
    return max(MOST_COMMUNITIES, MOST_ENTRIES // n)


def check_k(k: object, n: int, name: str = "k", *, limited: bool = True) -> AllowedK:
    """Accept a number of communities that `n` nodes can form, a range of those, or "auto".

    It is `limited` for the methods that hold dense n × k matrices, which are all but "auto".
    """
    if isinstance(k, str) and k == "auto":
        return AllowedK.up_to(n)
    if isinstance(k, range):
        if not k:
            raise ValueError(f"{name}={k} is empty.")
        check_k(k[0], n, name, limited=limited)
        check_k(k[-1], n, name, limited=limited)
        if limited and len(k) > MOST_COMMUNITIES:
            raise ValueError(
                f"{name}={k} has {len(k):,} values, and the limit is {MOST_COMMUNITIES:,}: give it "
                "a step, or pass 'auto'."
            )
        return AllowedK(k if k.step > 0 else k[::-1], "range")
    if isinstance(k, bool) or not isinstance(k, Integral):
        raise TypeError(f"{name} must be an integer, a range or 'auto', not {quoted(k)}.")
    if (count := check_integer(k, name)) > n:
        raise ValueError(f"{name}={count} is more communities than there are nodes ({n}).")
    most = most_communities(n)
    if limited and count > most:
        raise ValueError(
            f"{name}={count} is past the limit of {most:,} communities for {n:,} nodes, since the "
            "paper's methods hold dense n × k matrices. method='auto' has no limit."
        )
    return AllowedK.exactly(count)


def as_generator(seed: Seed, name: str = "seed") -> np.random.Generator:
    """Turn any kind of seed into a generator, leaving NumPy's global state alone."""
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**31 - 1, size=4))
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer):
        raise TypeError(
            f"{name} must be an integer, a NumPy Generator or RandomState, or None, "
            f"not {quoted(seed)}."
        )
    return np.random.default_rng(check_integer(seed, name, least=0))
