"""Whether a sample's injections agree (10.6, 11.4)."""

from collections.abc import Iterator, Mapping
from statistics import fmean

from sequences.assignment import wanted_components
from sequences.method import Method
from sequences.metrology import table1
from sequences.metrology.limits import at_most
from sequences.metrology.scatter import is_monotonic
from sequences.outcome import Flag, Verdict
from sequences.phrase import phrase
from sequences.procedures.composition import SUM_TOLERANCE, Fractions, fractions_of
from sequences.procedures.flags import flag
from sequences.procedures.series import Dose, Window, all_passed, compare
from sequences.standing import Response

# What the calibration gas must hold for a peak's absence to be flagged, and to bar its injection.
_EXPECTED, _REQUIRED = 0.01, 0.1
_TRACE = 0.01
_TRACE_RANGE_IN_U = {3: 1.6, 4: 1.8, 5: 2.0}


class Repeats:
    """A sample's injections, read through the calibration in force."""

    def __init__(
        self, method: Method, responses: Mapping[str, Response], fixed_x: float, size: int
    ) -> None:
        self._method = method
        self._components = wanted_components(method)
        self.responses = {name: responses[name] for name in self._components if name in responses}
        self._fixed_x = fixed_x
        self._size = size
        self._read: dict[int, Fractions] = {}

    def fractions(self, dose: Dose) -> Fractions:
        if dose.number not in self._read:
            self._read[dose.number] = fractions_of(
                dose, self.responses, self._fixed_x, self._method
            )
        return self._read[dose.number]

    def values(self, component: str, doses: Window) -> list[float]:
        return [self.fractions(dose).x[component] for dose in doses]

    def is_sound(self, dose: Dose) -> bool:
        """Whether the injection may take part in a result."""
        return dose.q is not None and not dose.injection.excluded and all_passed(self._alone(dose))

    def judge(self, unbroken: Window) -> list[Verdict]:
        window = unbroken[-self._size :]
        verdicts = [verdict for dose in window for verdict in self._alone(dose)]
        if len(window) < 2 or not all_passed(verdicts):
            return verdicts
        for name in self.responses:
            # Formulas (16) and (17).
            pair = self._spread("repeatability", "10.6", name, window, 1.4)
            verdicts.append(pair if pair.passed else self._as_trace(name, unbroken) or pair)
        return verdicts

    def means(self, unbroken: Window, verdicts: tuple[Verdict, ...]) -> dict[str, float]:
        """The result of a window that passed: its mean, or for an averaged trace that of all."""
        traces = {verdict.component for verdict in verdicts if verdict.rule == "trace-range"}
        return {
            name: fmean(self.values(name, unbroken if name in traces else unbroken[-self._size :]))
            for name in self.responses
        }

    def flags(self, taken: Window) -> Iterator[Flag]:
        doses = [dose for dose in taken if dose.q is not None and not dose.injection.excluded]
        for name, response in self.responses.items():
            if lost := [str(d.number) for d in doses if name in self._lost(d, _EXPECTED)]:
                text = phrase(
                    "No peak of {component} was found in injections {injections}, although the"
                    " calibration gas holds {x:g} mol%.",
                    component=name,
                    injections=", ".join(lost),
                    x=response.x,
                )
                yield flag("peak-missing", text)
        for dose in doses:
            if not all_passed(self._sum(dose)):
                text = phrase(
                    "The components of injection {number} add up to {value:.2f} mol%, outside 98"
                    " to 102; an extended analysis is called for (11.4.1).",
                    number=dose.number,
                    value=self.fractions(dose).total,
                )
                yield flag("sum-out-of-range", text)

    def _lost(self, dose: Dose, above: float) -> list[str]:
        return [
            name
            for name, response in self.responses.items()
            if name not in dose.areas
            and not self._components[name].optional
            and not at_most(response.x, above)
        ]

    def _sum(self, dose: Dose) -> list[Verdict]:
        if self._method.methane != "measured":
            return []
        miss = abs(self.fractions(dose).total - 100)
        return [compare("sum", "11.4.1", miss, SUM_TOLERANCE, [dose])]

    def _alone(self, dose: Dose) -> list[Verdict]:
        lost = self._lost(dose, _REQUIRED)
        return [compare("peak", "11.2", None, 0, [dose], name) for name in lost] + self._sum(dose)

    def _spread(self, rule: str, clause: str, name: str, doses: Window, in_u: float) -> Verdict:
        values = self.values(name, doses)
        limit = in_u * table1.row(self._method, name).uncertainty(fmean(values))
        return compare(rule, clause, max(values) - min(values), limit, doses, name)

    def _as_trace(self, name: str, unbroken: Window) -> Verdict | None:
        """The note to 11.4.3, if it lets the component pass."""
        in_u = _TRACE_RANGE_IN_U.get(len(unbroken))
        if not (self._method.trace_averaging and in_u and all(map(self.is_sound, unbroken))):
            return None
        values = self.values(name, unbroken)
        if not at_most(fmean(values), _TRACE) or is_monotonic(values):
            return None
        verdict = self._spread("trace-range", "11.4.3", name, unbroken, in_u)
        return verdict if verdict.passed else None
