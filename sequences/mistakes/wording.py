"""Words that the messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


def choose_from(typed: str, known: Iterable[str], otherwise: str) -> str:
    """A cure for an unknown name: the nearest known one, or else `otherwise`."""
    by_key = {name.casefold(): name for name in known}
    close = get_close_matches(typed.casefold(), by_key, n=1)
    return f'Did you mean "{by_key[close[0]]}"?' if close else otherwise
