"""Part 2's budget beside a result of Part 7, whose reported U stays that of Table 1."""

import math
from collections.abc import Sequence

from sequences.decision import Situation
from sequences.injection import Injection
from sequences.iso6974 import inputs
from sequences.method import Method
from sequences.metrology import closure
from sequences.metrology.scatter import rsd_percent
from sequences.metrology.uncertain import Input, Uncertain, combine, measured, total
from sequences.outcome import Budget, Outcome
from sequences.procedures.series import doses_of
from sequences.procedures.validity import serving
from sequences.standing import Response

_UNKNOWN_FACTOR_PERCENT = 10
"""The larger of the two uncertainties in Part 2's Annex B."""


def add_budget(outcome: Outcome, injections: Sequence[Injection], situation: Situation) -> Outcome:
    """With `budget` filled for each component that was found; nothing else changes."""
    method, responses = situation.setup.method, serving(situation).responses
    amounts = outcome.composition
    names = [name for name, amount in amounts.items() if amount.origin == "measured"]
    if not any(amounts[name].x > 0 for name in names) or not responses.keys() >= set(names):
        return outcome
    used = [d for d in doses_of(injections, method.correction) if d.number in outcome.used]
    dose = inputs.dose(method, "sample") / inputs.dose(method, "calibration")
    raw = {}
    for name in names:
        areas = [each.areas[name] for each in used if name in each.areas]
        errors = [dose, *_relative_errors(name, responses[name], areas, method)]
        raw[name] = combine(amounts[name].x, [(amounts[name].x, error) for error in errors])
    fixed = {name: each for name, each in amounts.items() if each.origin == "fixed"}
    rest = 100 - total(inputs.fixed_x(name, each.x, each.U) for name, each in fixed.items())
    close = closure.normalise if method.methane == "measured" else closure.by_difference
    budget = {
        name: Budget(u=x.u, U=2 * x.u, k=2, shares=x.shares())
        for name, x in close(raw, rest).items()
        if x.value > 0
    }
    return outcome.model_copy(update={"budget": budget})


def _relative_errors(
    name: str, response: Response, areas: Sequence[float], method: Method
) -> list[Uncertain]:
    """Part 2, (2), (4) and (7); a borrowed factor shares the errors of its donor's."""
    donor = response.borrowed_from or name
    # A pair alone says little of the scatter, so it is pooled with the calibration's.
    squares, dof = (response.injections - 1) * response.area_rsd**2, response.injections - 1
    if len(areas) > 1:
        squares += (len(areas) - 1) * (rsd_percent(areas) / 100) ** 2
        dof += len(areas) - 1
    u_rel = {
        Input(inputs.CERTIFICATES, donor): response.certificate_u_rel,
        Input(inputs.CALIBRATION, donor): response.area_rsd / math.sqrt(response.injections),
        Input(inputs.NONLINEARITY, donor): response.misfit_rel / math.sqrt(3),
        Input(inputs.SAMPLE, name): math.sqrt(squares / max(dof, 1) / max(len(areas), 1)),
    }
    if donor != name:
        factor = inputs.factor_of(name, donor, method)
        percent = factor.u_percent if factor else _UNKNOWN_FACTOR_PERCENT
        u_rel[Input(inputs.FACTORS, name)] = percent / 100
    return [measured(1, u, cause) for cause, u in u_rel.items()]
