"""The independent inputs of Part 2's budget, each under the name of its line."""

import math
from collections.abc import Mapping
from statistics import fmean

from sequences.iso6974.responses import Response, Scatter
from sequences.iso6974.standing import Point
from sequences.method import Method
from sequences.metrology.correction import STANDARD_KPA
from sequences.metrology.response_factors import Factor, detector_named, tabulated_factor
from sequences.metrology.uncertain import Input, Uncertain, average, measured, student_factor
from sequences.outcome import Basis, Budget
from sequences.phrase import N_

CERTIFICATES = N_("certificates")
CALIBRATION = N_("calibration responses")
RESCALING = N_("routine rescaling")
SAMPLE = N_("sample responses")
FACTORS = N_("relative response factors")
FIXED = N_("fixed values")
BAROMETER = N_("barometer")
NONLINEARITY = N_("non-linearity")


def certified_x(point: Point, component: str) -> Uncertain:
    """One line of one certificate is one error, whichever step uses it."""
    origin = f"{point.gas}/{point.cylinder}/{component}/{point.x}"
    return measured(point.x, point.u_x, Input(CERTIFICATES, origin))


def step_name(basis: Basis) -> str:
    return f"{basis.do} {basis.ref.run}.{basis.ref.step}"


def dose(method: Method, step: str) -> Uncertain:
    """The barometer's error during one step (Part 1, F.5), as a factor on all its responses."""
    options = method.iso6974
    counted = method.correction != "none" and options.budget != "draft"
    u_rel = options.barometer_U_kpa / 2 / STANDARD_KPA if counted else 0
    return measured(1, u_rel, Input(BAROMETER, step))


def mean_y(point: Point, signal: str, basis: Basis, method: Method, source: str) -> Uncertain:
    cause = Input(source, f"{step_name(basis)}/{point.gas}/{signal}", dof=point.dof or math.inf)
    return measured(point.y, point.u_y, cause) * dose(method, step_name(basis))


def fixed_x(name: str, x: float, U: float) -> Uncertain:
    return measured(x, U / 2, Input(FIXED, name))


def factor_of(component: str, reference: str, method: Method) -> Factor | None:
    """The lab's own, or Annex D's; None if neither exists."""
    detector = detector_named(method.components[component].channel) or method.iso6974.detector
    return method.iso6974.factors.get(component) or tabulated_factor(component, reference, detector)


def sample_runs(
    signal: str, response: Response, scatter: Scatter, series_n: int, *, correlated: bool
) -> dict[int, Uncertain]:
    """Each injection's response, such that their mean has u = s/√n (Part 2, (6)).

    Correlated, every signal's mean draws on the same n inputs, weighted by its own deviations:
    that gives the means their sample covariance (GUM 5.2.3).
    """
    if scatter.established or not correlated:
        dof = scatter.dof or math.inf
        return {
            number: measured(y, scatter.s, Input(SAMPLE, signal, number, dof))
            for number, y in response.runs.items()
        }
    centre, divisor = fmean(response.runs.values()), math.sqrt(response.n * (response.n - 1))
    effects = {
        Input(SAMPLE, "", number, series_n - 1): (y - centre) / divisor
        for number, y in response.runs.items()
    }
    return {number: Uncertain(y, effects) for number, y in response.runs.items()}


def sample_mean(runs: Mapping[int, Uncertain], response: Response) -> Uncertain:
    """(7), or after bridging (8)."""
    return average(list(runs.values())).at(response.mean)


def budget_of(x: Uncertain, method: Method) -> Budget:
    """U = k u (Part 2, (22))."""
    k = student_factor(2, x.dof) if method.iso6974.coverage == "effective-dof" else 2.0
    return Budget(u=x.u, U=k * x.u, k=k, shares=x.shares())
