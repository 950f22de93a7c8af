"""Comparing with a limit: a value exactly on it passes, whatever binary rounding did to it."""

# Far above the rounding error of a difference of two results, far below anything measurable.
_SLACK = 1e-9


def at_most(value: float, limit: float) -> bool:
    return value <= limit + _SLACK * abs(limit)


def at_least(value: float, limit: float) -> bool:
    return value >= limit - _SLACK * abs(limit)


def within(value: float, low: float, high: float) -> bool:
    return at_least(value, low) and at_most(value, high)
