"""What a mistyped name was meant to be. A command's help may import this, so it stays light."""

from collections.abc import Iterable
from difflib import get_close_matches


def likeliest(name: object, known: Iterable[str], most: int = 1) -> list[str]:
    """Up to `most` of the known names that are close to `name`, closest first, in any case."""
    by_case: dict[str, list[str]] = {}
    for word in known:
        by_case.setdefault(word.lower(), []).append(word)
    close = get_close_matches(str(name).lower(), by_case, n=most)
    return [word for lower in close for word in by_case[lower]][:most]
