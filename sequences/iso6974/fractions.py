"""From a sample's responses to its raw mole fractions (6.9.2.3, 6.9.2.4, 6.9.3.3, 6.9.3.4)."""

import math
from collections.abc import Iterator, Mapping

from sequences.decision import Situation
from sequences.iso6974 import inputs
from sequences.iso6974.functions import Calibrated, Refused
from sequences.iso6974.points import few_injections, unknown_repeatability
from sequences.iso6974.responses import (
    Scatter,
    direct_signals,
    responses,
    scatter,
    scatter_flags,
    series_flags,
    signals,
)
from sequences.metrology.polynomial import evaluate
from sequences.metrology.uncertain import Input, Uncertain, measured
from sequences.outcome import Flag
from sequences.phrase import N_, Phrase, phrase
from sequences.procedures.flags import flag
from sequences.procedures.series import Window

# The content of the leanest calibration gas above which a peak is missed, and above which its loss
# would falsify the composition; the same as under Part 7.
_EXPECTED_ABOVE, _NEEDED_ABOVE = 0.01, 0.1

_OUTSIDE = {
    "outside-calibrated-range": N_(
        "At {x:.4g} mol%, {component} lies outside the calibrated range of {low:g} to {high:g};"
        " its U does not cover the extrapolation."
    ),
    "outside-working-range": N_(
        "At {x:.4g} mol%, {component} lies outside the working range of {low:g} to {high:g} (6.2)."
    ),
}


class RawFractions:
    """One sample's series, read through the calibration in force. May raise `Refused`."""

    def __init__(self, gas: str, series: Window, situation: Situation) -> None:
        self._gas, self._series = gas, series
        self._standing = situation.standing.iso6974
        method = self._method = situation.setup.method
        options, normalised = method.iso6974, method.methane == "measured"
        if not series:
            raise Refused(flag("no-injections", phrase("Every injection was excluded.")))
        self._draft = options.budget == "draft"
        # The draft divides calibration terms by the number of injections, but not in its Annex A.
        self._divisor = len(series) if self._draft and normalised else 1
        self._signals = signals(method)
        self._functions = {
            key: Calibrated(key, signal.component, method).function(self._standing, self._divisor)
            for key, signal in direct_signals(method).items()
        }
        self.responses = responses(series, method)
        self.flags = series_flags(gas, series, self.responses, method)
        self.flags += map(
            self._absence, (key for key in self._signals if key not in self.responses)
        )
        self.scatters = {key: self._scatter(key) for key in self.responses}
        self.flags += self._repeatability_flags()
        # Annex A takes s of methane's own values, and Annex B the whole covariance (B.4).
        correlated = not normalised or options.reconciles
        correlated |= options.correlated_responses and not self._draft
        self._runs = {
            key: inputs.sample_runs(
                key, each, self.scatters[key], len(series), correlated=correlated
            )
            for key, each in self.responses.items()
        }
        self._means = {
            key: inputs.sample_mean(self._runs[key], each) for key, each in self.responses.items()
        }

    def of_mean(self) -> dict[str, Uncertain]:
        """By signal."""
        return self._fractions(self._means)

    def run_by_run(self) -> list[dict[str, Uncertain]]:
        """A peak that one injection lacks is stood in for by the mean of the others."""
        return [
            self._fractions({k: self._runs[k].get(dose.number, y) for k, y in self._means.items()})
            for dose in self._series
        ]

    def _fractions(self, readings: Mapping[str, Uncertain]) -> dict[str, Uncertain]:
        dose = inputs.dose(self._method, "sample")
        y = {key: each * dose for key, each in readings.items()}
        x = {key: self._direct(key, y[key]) for key in self._functions if key in y}
        for key, signal in self._signals.items():
            if signal.reference and key in y:
                x[key] = self._indirect(key, signal.reference, x, y)
        return {key: x.get(key, Uncertain(0)) for key in self._signals}

    def _direct(self, key: str, y: Uncertain) -> Uncertain:
        function = self._functions[key]
        polynomial = function.curve.polynomial if function.curve and not function.error else None
        if polynomial and not polynomial.rises(*sorted((y.value, function.leanest.y))):
            text = phrase(
                "The response of {component} lies so far outside the mixtures that its curve has"
                " turned there.",
                component=self._signals[key].component,
            )
            raise Refused(flag("curve-turns", text))
        x = evaluate(function.b, y)
        return x.at(max(x.value, 0))

    def _indirect(
        self, key: str, reference: str, x: Mapping[str, Uncertain], y: Mapping[str, Uncertain]
    ) -> Uncertain:
        """(10) and (14)."""
        factor = inputs.factor_of(key, reference, self._method)
        if factor is None:
            text = phrase("No relative response factor of {component} is known.", component=key)
            raise Refused(flag("no-factor", text))
        k = measured(factor.K, factor.K * factor.u_percent / 100, Input(inputs.FACTORS, key))
        if reference in y and x[reference].value > 0:
            x_ref, y_ref = x[reference], y[reference]
        else:  # the sample lacks the reference, whose factor is known all the same
            y_ref = Uncertain(self._functions[reference].leanest.y)
            x_ref = self._direct(reference, y_ref)
        if self._draft:  # Part 2, (4) and (15), count the reference's response twice
            x_ref, y_ref = x_ref.detached(f"x for {key}"), y_ref.detached(f"y for {key}")
        return k.shrunk(self._divisor) * y[key] / y_ref * x_ref

    def _scatter(self, key: str) -> Scatter:
        signal = self._signals[key]
        earlier = self._standing.points_of(signal.reference or key)
        found = scatter(signal.component, self.responses[key], self._method, earlier)
        if found is None:
            text = unknown_repeatability(self._gas, signal.component)
            raise Refused(flag("repeatability-unknown", text))
        return found

    def _repeatability_flags(self) -> Iterator[Flag]:
        if any(each.established for each in self.scatters.values()):
            text = phrase("The uncertainty rests on a repeatability established before (6.8).")
            yield flag("established-repeatability", text)
        own = any(not each.established for each in self.scatters.values())
        if own and self._method.iso6974.repeatability == "measured":
            yield from few_injections(len(self._series))
        for key, each in self.scatters.items():
            yield from scatter_flags(self._gas, self._signals[key].component, each)

    def _absence(self, key: str) -> Flag:
        """A signal without a response is taken as 0, unless that cannot be believed."""
        signal = self._signals[key]
        name, function = signal.component, self._functions.get(key)
        if any(name in dose.areas for dose in self._series):
            text = phrase(
                "The bridge component's peak is missing on a detector, so {component} cannot be"
                " worked out (5.2.2).",
                component=name,
            )
            raise Refused(flag("bridge-missing", text))
        settings = self._method.components.get(name)
        held = function.leanest.x if function and not (settings and settings.optional) else 0
        if held <= _EXPECTED_ABOVE:
            text = phrase("No peak of {component} was found; it is taken as 0.", component=name)
            return flag("not-detected", text)
        text = phrase(
            "No peak of {component} was found, although the calibration gas holds {x:g} mol%.",
            component=name,
            x=held,
        )
        if held > _NEEDED_ABOVE:
            raise Refused(flag("peak-missing", text))
        return flag("peak-missing", text)

    def range_flags(self, raw: Mapping[str, Uncertain]) -> Iterator[Flag]:
        """The margin is the nearest mixture's U: the sample's own grows with the extrapolation."""
        for key, function in self._functions.items():
            if function.curve is None or key not in self.responses:
                continue
            x, name = raw[key], self._signals[key].component
            near = min(function.curve.points, key=lambda point: abs(point.x - x.value))
            margin = 2 * math.hypot(near.u_x, near.x * near.u_y / near.y)
            ranges = (function.curve.span, function.curve.working_range or (0, math.inf))
            for (code, sentence), (low, high) in zip(_OUTSIDE.items(), ranges, strict=True):
                if not low - margin <= x.value <= high + margin:
                    values = {"x": x.value, "component": name, "low": low, "high": high}
                    yield flag(code, Phrase(template=sentence, values=values))
