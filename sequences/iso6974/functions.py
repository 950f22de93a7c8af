"""The analysis functions in force, of type 1 (6.5, 6.7) and of type 2 (6.7, 6.9.4)."""

import math
from dataclasses import dataclass
from functools import partial

from sequences.iso6974 import inputs
from sequences.iso6974.standing import Curve, Iso6974Standing, Multipoint, Point
from sequences.method import Method
from sequences.metrology.nonlinearity import (
    Nonlinearity,
    ResponseFunction,
    nonlinearity,
    through_points,
)
from sequences.metrology.polynomial import evaluate
from sequences.metrology.uncertain import Input, Uncertain, measured
from sequences.outcome import Basis, Flag
from sequences.phrase import phrase
from sequences.procedures.flags import flag


class Refused(Exception):
    """The step cannot give a result."""

    def __init__(self, cause: Flag) -> None:
        super().__init__(str(cause.text))
        self.cause = cause


@dataclass(frozen=True, slots=True)
class AnalysisFunction:
    b: list[Uncertain]
    leanest: Point
    """The calibration point with the least of the component."""
    curve: Curve | None
    scale: float = 1
    """Of formula (5)."""
    error: Nonlinearity | None = None


def multipoint_for(method: Method, standing: Iso6974Standing) -> Multipoint | None:
    """The last primary calibration or evaluation, unless the lab has chosen the other type."""
    multipoint = standing.multipoint
    if multipoint and method.iso6974.type in (None, 1 if multipoint.is_primary else 2):
        return multipoint
    return None


def analysis_type(method: Method, standing: Iso6974Standing) -> int:
    multipoint = multipoint_for(method, standing)
    return method.iso6974.type or (1 if multipoint and multipoint.is_primary else 2)


@dataclass(frozen=True, slots=True)
class Calibrated:
    """One signal, as the steps on record know it."""

    signal: str
    component: str
    method: Method

    def function(self, standing: Iso6974Standing, divisor: int = 1) -> AnalysisFunction:
        """`divisor` is the number of injections that the draft divides calibration terms by."""
        multipoint = multipoint_for(self.method, standing)
        routine = standing.routine_of(self.signal)
        now = (routine.points[self.signal], routine.basis) if routine else None
        if multipoint and multipoint.is_primary:
            return self._type_1(multipoint, now, divisor)
        assert now is not None, "a sample is skipped unless its components are calibrated"
        return self._type_2(multipoint, *now, divisor)

    def response_function(self, curve: Curve, basis: Basis) -> ResponseFunction:
        """Of an evaluation."""
        x, y = self._points(curve, basis)
        if curve.polynomial is None:
            return through_points(x, y)
        a = curve.polynomial.coefficients(y, x, self.signal)
        return lambda at: evaluate(a, Uncertain(at))

    def nonlinearity(self, curve: Curve, basis: Basis, working_x: float) -> Nonlinearity:
        response = self.response_function(curve, basis)
        if response(working_x).value <= 0:
            raise Refused(self._beyond_the_curve(working_x))
        return nonlinearity(response, working_x, *(curve.working_range or curve.span))

    def miss(self, point: Point, curve: Curve, basis: Basis) -> Uncertain:
        """What a primary curve reads for a gas injected with it, less that gas's certificate."""
        read = evaluate(self._coefficients(curve, basis), self._y(point, basis))
        return read - inputs.certified_x(point, self.component)

    def _coefficients(self, curve: Curve, basis: Basis) -> list[Uncertain]:
        assert curve.polynomial is not None
        return curve.polynomial.coefficients(*self._points(curve, basis), self.signal)

    def _type_1(
        self, primary: Multipoint, now: tuple[Point, Basis] | None, divisor: int
    ) -> AnalysisFunction:
        curve = primary.curves[self.signal]
        b = self._coefficients(curve, primary.basis)
        scale = Uncertain(1)
        if now:
            y_now = self._y(*now, source=inputs.RESCALING)
            scale = self._y_then(now[0], curve, primary.basis, b) / y_now  # (5)
        if self.method.iso6974.budget == "draft":  # 5.3.2.4 b only warns of the rescaling
            scale = Uncertain(scale.value)
        leanest = min(curve.points, key=lambda point: point.x)
        scaled = [(each * scale).shrunk(divisor) for each in b]
        return AnalysisFunction(scaled, leanest, curve, scale.value)

    def _y_then(self, now: Point, curve: Curve, basis: Basis, b: list[Uncertain]) -> Uncertain:
        """The working gas's response at the fit: as recorded, or else as the curve gives it."""
        if then := recorded(now, curve):
            if then.gas in curve.excluded:  # its response or its certificate is not believed
                text = phrase(
                    "{gas} was excluded from the curve of {component}, so it cannot rescale that"
                    " curve (6.7.1). Calibrate with another gas, or correct its certificate.",
                    gas=now.gas,
                    component=self.component,
                )
                raise Refused(flag("working-gas-excluded", text))
            source = inputs.CALIBRATION if then in curve.points else inputs.RESCALING
            return self._y(then, basis, source=source)
        assert curve.polynomial is not None
        nearest = min(curve.points, key=lambda point: abs(point.x - now.x))
        y = curve.polynomial.solve(now.x, nearest.y)
        if y is None or y <= 0:
            raise Refused(self._beyond_the_curve(now.x))
        miss = inputs.certified_x(now, self.component) - evaluate(b, Uncertain(y))
        return (miss / curve.polynomial.slope(y)).at(y)

    def _type_2(
        self, evaluation: Multipoint | None, now: Point, basis: Basis, divisor: int
    ) -> AnalysisFunction:
        b1 = inputs.certified_x(now, self.component) / self._y(now, basis)  # (6); Part 2, (7)
        b0, error = Uncertain(0), None
        curve = evaluation.curves.get(self.signal) if evaluation else None
        if evaluation and curve:
            error = self.nonlinearity(curve, evaluation.basis, now.x)
            corrected = self.method.iso6974.nonlinearity == "correct"
            # Part 1, (18) and (19); Part 2, (3) and (14).
            u = math.hypot(error.spread, error.mean.u, 0 if corrected else error.mean.value)
            cause = Input(inputs.NONLINEARITY, self.signal)
            b0 = measured(-error.mean.value if corrected else 0, u, cause)
        return AnalysisFunction([b0.shrunk(divisor), b1.shrunk(divisor)], now, curve, error=error)

    def _points(self, curve: Curve, basis: Basis) -> tuple[list[Uncertain], list[Uncertain]]:
        x = [inputs.certified_x(point, self.component) for point in curve.points]
        return x, list(map(partial(self._y, basis=basis), curve.points))

    def _y(self, point: Point, basis: Basis, source: str = inputs.CALIBRATION) -> Uncertain:
        return inputs.mean_y(point, self.signal, basis, self.method, source)

    def _beyond_the_curve(self, x: float) -> Flag:
        text = phrase(
            "The curve of {component} gives no response at the working gas's {x:g} mol%."
            " Use a working gas that lies among the mixtures.",
            component=self.component,
            x=x,
        )
        return flag("working-gas-outside-range", text)


def recorded(now: Point, curve: Curve) -> Point | None:
    """This very cylinder's point from the time of the fit; a refilled one has another content."""
    same = (now.gas, now.cylinder, now.x)
    return next((p for p in (*curve.points, *curve.then) if (p.gas, p.cylinder, p.x) == same), None)
