"""Components' names as a station and its tables spell them."""

from collections.abc import Iterable

from sequences import names
from sequences.method import Method

_TOTALS = {names.folded(word) for word in ("total", "totals", "sum", "сумма", "итого", "всего")}


def is_total(written: str) -> bool:
    """Whether a table's row only adds up the others."""
    return names.folded(written) in _TOTALS


def own_names(method: Method | None) -> dict[str, str]:
    """The names that only this station knows, by their folded spelling."""
    named = (*method.fixed, *method.components) if method else ()
    return {names.folded(name): name for name in named if names.canonical(name) is None}


def resolve(written: Iterable[str], method: Method | None) -> dict[str, str | None]:
    """Each name's component: the station's own, a usual one, or None."""
    own = own_names(method)
    found = names.canonical_among(written)
    return {each: own.get(names.folded(each), name) for each, name in found.items()}


def why_unknown(written: str, otherwise: str) -> tuple[str, str]:
    """What follows the name in a message, and the cure."""
    if isomers := names.meanings(written):
        return "does not say which isomer it is", f"Write {' or '.join(isomers)}"
    meant = names.nearest(written)
    return "is no known component", f"Perhaps you meant {meant}" if meant else otherwise
