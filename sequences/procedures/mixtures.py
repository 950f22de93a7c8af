"""Several mixtures injected in turn, and the lines through them (9.5.3.1 to 9.5.3.3, Б.4)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean

from pydantic import JsonValue

from sequences.decision import Inject, Situation
from sequences.gas import Certified
from sequences.injection import Injection
from sequences.metrology import scatter
from sequences.metrology.limits import within
from sequences.metrology.mixture_tables import Span, allowed_rsd_percent, is_trace_point
from sequences.metrology.table1 import SPLIT_COMPONENTS
from sequences.outcome import Flag, Outcome, Verdict
from sequences.phrase import phrase
from sequences.procedures import records
from sequences.procedures.endings import flagged, judged, stopped, unfinished
from sequences.procedures.flags import certificate_flags, flag
from sequences.procedures.series import (
    Rule,
    Series,
    Window,
    all_passed,
    areas_of,
    compare,
    doses_of,
    follow,
)
from sequences.procedures.validity import gas_bar, gas_source
from sequences.standing import Line, Response

WINDOW, LIMIT = 5, 7
Amounts = Mapping[str, Certified]


@dataclass(frozen=True, slots=True)
class Point:
    """One component in one mixture."""

    component: str
    gas: str
    amount: Certified
    window: Window

    @property
    def area(self) -> float:
        """Formula (8)."""
        return fmean(areas_of(self.component, self.window))


@dataclass(frozen=True, slots=True)
class Fit:
    """A line through a component's points, leanest first."""

    points: Sequence[Point]
    line: Line
    r_squared: float
    verdicts: tuple[Verdict, ...]

    @property
    def passed(self) -> bool:
        return all_passed(self.verdicts)

    def describe(self) -> dict[str, JsonValue]:
        b, B = self.line.b, self.line.B
        return {
            "b": b,
            "B": B,
            "equation": f"A = {b:.6g}·x" + (f" {'−' if B < 0 else '+'} {abs(B):.6g}" if B else ""),
            "r_squared": self.r_squared,
            "passed": self.passed,
            "points": [self._describe(point) for point in self.points],
        }

    def _describe(self, point: Point) -> dict[str, JsonValue]:
        x = point.amount.x
        fitted = self.line.x(point.area) if self.line.b > 0 else None
        return {
            "gas": point.gas,
            "x": x,
            "U": point.amount.U,
            "area": point.area,
            "rsd_percent": scatter.rsd_percent(areas_of(point.component, point.window)),
            "x_fitted": fitted,
            "residual_percent": None if fitted is None else (fitted - x) / x * 100,
            "limit_percent": 2 * allowed_rsd_percent(x),
        }


def fit(points: Sequence[Point], *, intercept: bool) -> Fit:
    """The line, and whether each mixture comes back within 2 s_k (11)."""
    xs, areas = [point.amount.x for point in points], [point.area for point in points]
    if intercept:
        b, B = scatter.slope_and_intercept(xs, areas)
        line = Line(b=b, B=B)
    else:
        line = Line(b=scatter.slope_through_origin(xs, areas))
    verdicts = tuple(
        residual_verdict("9.5.3.3", point, line.x(point.area) if line.b > 0 else None, in_sk=2)
        for point in points
    )
    return Fit(points, line, scatter.r_squared(xs, areas), verdicts)


def are_traces(points: Sequence[Point]) -> bool:
    """Whether the points, leanest first, all lie in the split range up to 0.025."""
    return points[0].component in SPLIT_COMPONENTS and is_trace_point(points[-1].amount.x)


def fit_traces(points: Sequence[Point]) -> Fit:
    """Up to 0.025, a line that fails through the origin may take an intercept (9.5.3.3)."""
    plain = fit(points, intercept=False)
    return plain if plain.passed else fit(points, intercept=True)


def residual_verdict(clause: str, point: Point, found: float | None, in_sk: float) -> Verdict:
    """Formulas (11) and (15)."""
    x = point.amount.x
    miss = None if found is None else abs(found - x) / x * 100
    limit = in_sk * allowed_rsd_percent(x)
    return compare(
        "curve-residual", clause, miss, limit, point.window, point.component, unit="rel%"
    )


@dataclass(frozen=True, slots=True)
class Measured:
    """Every mixture with a window that passed."""

    mixtures: Mapping[str, Amounts]
    series: Mapping[str, Series]

    def points(self, component: str, gases: Sequence[str]) -> list[Point]:
        found = [
            Point(component, gas, self.mixtures[gas][component], self.series[gas].window)
            for gas in dict.fromkeys(gases)
            if component in self.mixtures[gas]
        ]
        return sorted(found, key=lambda point: point.amount.x)

    @property
    def used(self) -> Window:
        return [dose for series in self.series.values() for dose in series.window]

    def outcome(self, fits: Mapping[str, Sequence[Fit]], situation: Situation) -> Outcome:
        """Accepted if every fit passed. Either way the points and lines are kept."""
        taken = [dose for series in self.series.values() for dose in series.taken]
        scatters = [verdict for series in self.series.values() for verdict in series.verdicts]
        deciding = [verdict for its in fits.values() for each in its for verdict in each.verdicts]
        outcome = judged(taken, scatters + deciding, deciding, self.used)
        setup = situation.setup
        for gas, amounts in self.mixtures.items():
            outcome = flagged(
                outcome, certificate_flags(gas, setup.gases[gas], amounts, setup.method)
            )
        curves: JsonValue = {name: [each.describe() for each in its] for name, its in fits.items()}
        return outcome.model_copy(update={"details": outcome.details | {"curves": curves}})


def inject_in_turn(
    mixtures: Mapping[str, Amounts],
    rsd_limit: Callable[[str, float], float],
    clause: str,
    injections: Sequence[Injection],
    situation: Situation,
) -> Inject | Outcome | Measured:
    """Five injections of each mixture; on failure drop the oldest, twice at most."""
    if not injections:
        bars = (gas_bar(gas, situation, situation.next_time(gas)) for gas in mixtures)
        if barred_by := next(filter(None, bars), None):
            return stopped("skipped", barred_by)
    doses = doses_of(injections, situation.setup.method.correction)
    done: dict[str, Series] = {}
    for gas, amounts in mixtures.items():
        limits = {name: rsd_limit(name, amount.x) for name, amount in amounts.items()}
        judge = partial(_judge, clause, limits)
        rule = Rule(WINDOW, LIMIT, judge, partial(gas_bar, gas, situation))
        series = follow(rule, [dose for dose in doses if dose.injection.gas == gas], None)
        if series.state == "open":
            asked = series.inject(gas_source(gas, situation.setup.gases[gas]))
            earlier, to_come = len(doses) - len(series.taken), len(mixtures) - len(done)
            return replace(
                asked,
                number=len(doses) + 1,
                at_most=earlier + LIMIT * to_come,
                last=asked.last and to_come == 1,
            )
        if series.state != "passed":
            return unfinished(series, list(done.values()))
        done[gas] = series
    return Measured(mixtures, done)


def _judge(clause: str, limits: Mapping[str, float], unbroken: Window) -> list[Verdict]:
    return records.scatter_verdicts(
        "area-rsd", clause, unbroken[-WINDOW:], limits, scatter.rsd_percent
    )


def responses_of(
    fits: Mapping[str, Sequence[Fit]], gases: Sequence[str], situation: Situation
) -> dict[str, Response]:
    """Of fits that passed: the main line first, then any for traces."""
    own = {}
    for name, (main, *traces) in fits.items():
        leaner = main.points[0]
        misfits = [v.value or 0 for v in main.verdicts if v.rule == "curve-residual"]
        own[name] = records.response_on(name, leaner.amount, leaner.window).model_copy(
            update={
                "line": main.line,
                "trace_line": traces[0].line if traces else None,
                "traces_only": are_traces(main.points),
                "misfit_rel": max(misfits) / 100,
            }
        )
    return records.completed(own, gases, situation)


def short_of_mixtures(counts: Mapping[str, int], least: int) -> Flag | None:
    """The first component that too few of the mixtures certify."""
    for component, count in counts.items():
        if count < least:
            text = phrase(
                "Only {count} of the mixtures certify {component}; {least} are needed.",
                count=count,
                component=component,
                least=least,
            )
            return flag("not-certified", text)
    return None


def advice_flags(points: Sequence[Point], spans: Sequence[Span], table: str) -> Iterator[Flag]:
    """One flag if some content that the table asks for is in none of the mixtures."""
    unmet = [span for span in spans if not any(within(p.amount.x, *span) for p in points)]
    if unmet:
        text = phrase(
            "No mixture holds {low:.3g} to {high:.3g} mol% of {component}, as Table {table} asks.",
            low=unmet[0][0],
            high=unmet[0][1],
            component=points[0].component,
            table=table,
        )
        yield flag("mixture-off-table", text)
