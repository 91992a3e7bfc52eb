"""The text that a file made of a vector. Nothing in it is ever evaluated."""

import re

from nx_nac._input.columns.parsing.notation import COMMA, plain_number, tidy

_CALL = re.compile(r"(?:np\.|numpy\.)?(?:array|tensor|c)\((.*?)(?:, ?dtype=[\w.]+)?\)", re.DOTALL)
_SCALAR = re.compile(r"np\.(?:float|int|uint)\d+\(([^()]*)\)")


def parse_vector(text: str) -> list[float]:
    """Read numbers split by semicolons, bars, commas or spaces, in brackets or not.

    A gap becomes NaN. Anything else raises a ValueError, worded to follow "which".
    """
    text = " ".join(tidy(text).split())
    if "..." in text:
        raise ValueError("was cut short with '...' when it was saved: save it with .tolist().")
    if match := _CALL.fullmatch(text):
        text = match[1]
    text = _SCALAR.sub(r"\1", text)
    for _ in range(2):  # a row of a matrix prints in two pairs
        if text[:1] + text[-1:] in ("[]", "()"):
            text = text[1:-1].strip()
    sep = next((sep for sep in (";", "|", ", ") if sep in text), None)
    if sep == ", " or (sep is None and "," in text and " " not in text):
        sep = ","
    return [_entry(entry) for entry in text.removesuffix(sep or "").split(sep)] if text else []


def is_vector(text: str, least: int = 2) -> bool:
    """Tell whether text has `least` numbers, or one in brackets, or was cut short from more."""
    try:
        return len(parse_vector(text)) >= (min(least, 1) if text.lstrip()[:1] == "[" else least)
    except ValueError:
        return "..." in text and bool(re.match(r"\s*(\w+\()?\[\s*-?\d", text))


def _entry(text: str) -> float:
    text = text.strip(" '\"")
    if (number := plain_number(text)) is not None:
        return number
    if re.fullmatch(r"[+-]?\d+,\d+(?:e[+-]?\d+)?", text) and (number := COMMA(text)) is not None:
        return number
    raise ValueError("is not a vector of numbers: correct it, or use Tags or Category.")
