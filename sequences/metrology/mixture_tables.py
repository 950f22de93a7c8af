"""What Part 7 asks of calibration mixtures: Tables 2, 3, 4, Б.1 and В.1.2. In mole percent."""

from sequences.metrology.limits import at_least, at_most
from sequences.metrology.table1 import TRACE_TOP, Band, banded

Span = tuple[float, float]

# The top of each band of the sample's x, and certified / x allowed in it.
_TABLE_2: tuple[tuple[float, Span | None], ...] = (
    (0.01, (0.5, 3)),
    (1, (0.5, 2)),
    (15, (0.5, 1.5)),
    (40, None),
    (75, (0.8, 1.2)),
    (90, (0.9, 1.1)),
    (100, (0.95, 1.05)),
)
_TABLE_4 = (Band(-1000, 20, 0.01), Band(-40, 10, 0.1), Band(-3, 6, 1), Band(-0.12, 3, 15))
_TABLE_4_METHANE = (Band(-0.0063, 0.68),)

_TABLE_3: dict[str, tuple[Span, Span]] = {
    "methane": ((45, 50), (95, 99)),
    "ethane": ((6, 8), (12, 15)),
    "propane": ((2.5, 3.5), (5, 6)),
    **dict.fromkeys(("isobutane", "n-butane"), ((2, 2.5), (3.5, 4))),
    **dict.fromkeys(("isopentane", "n-pentane"), ((0.8, 1), (1.5, 2))),
    "hexanes": ((0.5, 0.6), (0.8, 1)),
    "C6+": ((0.5, 0.6), (0.8, 1.5)),
    "heptanes": ((0.05, 0.1), (0.2, 0.25)),
    **dict.fromkeys(("neopentane", "octanes", "benzene", "toluene"), ((0.015, 0.02), (0.04, 0.05))),
    "carbon-dioxide": ((6, 7), (9, 10)),
    **dict.fromkeys(("helium", "hydrogen"), ((0.1, 0.2), (0.4, 0.5))),
    "oxygen": ((0.8, 1), (1.5, 2)),
    "nitrogen": ((6, 8), (12, 15)),
    "methanol": ((0.01, 0.015), (0.04, 0.05)),
}
_TABLE_3_TRACES = ((0.005, 0.007), (0.02, 0.025))

_TABLE_B1: dict[str, tuple[float, ...]] = {
    "methane": (60, 70, 80, 90, 98),
    "ethane": (0.005, 0.05, 1, 5, 15),
    "propane": (0.005, 0.025, 0.1, 1, 6),
    **dict.fromkeys(("isobutane", "n-butane"), (0.005, 0.025, 0.1, 1, 4)),
    **dict.fromkeys(("isopentane", "n-pentane"), (0.005, 0.015, 0.05, 0.5, 2)),
    "hexanes": (0.005, 0.01, 0.05, 0.1, 1),
    "C6+": (0.005, 0.01, 0.05, 0.1, 1.5),
    "heptanes": (0.005, 0.01, 0.025, 0.05, 0.25),
    **dict.fromkeys(
        ("neopentane", "octanes", "benzene", "toluene"), (0.005, 0.01, 0.015, 0.025, 0.05)
    ),
    "carbon-dioxide": (0.005, 0.025, 0.1, 1, 10),
    **dict.fromkeys(("helium", "hydrogen"), (0.005, 0.01, 0.1, 0.25, 0.5)),
    "oxygen": (0.005, 0.01, 0.025, 0.1, 2),
    "nitrogen": (0.005, 0.025, 0.1, 1, 15),
    "methanol": (0.005, 0.01, 0.015, 0.03, 0.05),
}
# The top of each band of nominal x, and how far a mixture may miss it, in percent.
_TABLE_V12 = tuple(
    Band(0, tolerance, top)
    for top, tolerance in (
        (0.005, 30),
        (0.01, 20),
        (0.1, 15),
        (1, 7),
        (10, 5),
        (90, 2),
        (99, 0.5),
        (99.9, 0.05),
    )
)


def allowed_ratio(x: float) -> Span | None:
    """Table 2: certified / x allowed for a sample's x; None where the table has no column."""
    if not at_least(x, 0.001):
        return None
    return next((span for top, span in _TABLE_2 if at_most(x, top)), None)


def allowed_rsd_percent(x: float) -> float:
    """Table 4's s_k. Outside its bands, the value at the nearest edge."""
    if x <= (15 + 40) / 2:
        return banded(_TABLE_4, min(max(x, 0.005), 15))
    return banded(_TABLE_4_METHANE, min(max(x, 40), 99))


def curve_spans(component: str, *, traces: bool) -> tuple[Span, Span]:
    """Table 3: what the leaner and the richer mixture should hold."""
    return _TABLE_3_TRACES if traces else _TABLE_3[component]


def linearity_spans(component: str) -> list[Span]:
    """Table Б.1's five points, each with its tolerance of preparation (Б.3)."""
    return [_as_prepared(nominal) for nominal in _TABLE_B1[component]]


def is_trace_point(x: float) -> bool:
    """Whether a mixture belongs to the range up to 0.025, as nearly as one can be prepared."""
    return at_most(x, _as_prepared(TRACE_TOP)[1])


def _as_prepared(nominal: float) -> Span:
    tolerance = banded(_TABLE_V12, nominal) / 100
    return nominal * (1 - tolerance), nominal * (1 + tolerance)
