"""Public names show, and pickle under, the path by which users import them."""

from collections.abc import Callable
from functools import cached_property
from inspect import isfunction
from typing import TypeVar

T = TypeVar("T", bound=Callable[..., object])


def public(module: str) -> Callable[[T], T]:
    """Give a function or class the name of the `module` that exports it."""

    def decorate(value: T) -> T:
        # Members follow their class, or doctest would take them for imports and skip them.
        for member in list(vars(value).values()):
            function = member.fget if isinstance(member, property) else member
            if isfunction(function) or isinstance(function, cached_property):
                function.__module__ = module
        value.__module__ = module
        return value

    return decorate
