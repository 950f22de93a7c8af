"""Rounding a result for the report (Part 7, 11.6). Only text is ever rounded."""

from decimal import ROUND_HALF_UP, Context, Decimal

_EXACT = Context(prec=700, rounding=ROUND_HALF_UP)


def rounded(x: float, U: float) -> tuple[str, str]:
    """x and U as text: U keeps two digits if its first is 1 or 2, else one; x ends with it."""
    if U <= 0:
        return f"{_decimal(x):f}", "0"
    uncertainty = _decimal(U)
    kept = 2 if uncertainty.as_tuple().digits[0] <= 2 else 1
    place = Decimal(1).scaleb(uncertainty.adjusted() - kept + 1)
    value = _EXACT.plus(_EXACT.quantize(_decimal(x), place))
    return f"{value:f}", f"{_EXACT.quantize(uncertainty, place):f}"


def reported(x: float, U: float) -> str:
    """The form of 11.5 (24), such as "3.12 ± 0.13"."""
    return " ± ".join(rounded(x, U))


def _decimal(value: float) -> Decimal:
    # Twelve digits shed binary noise: 0.0014999999999999998 is a half, and rounds up.
    return Decimal(f"{value:.12g}")
