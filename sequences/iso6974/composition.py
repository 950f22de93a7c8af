"""A sample's composition with its uncertainty budget (Part 1, 6.9; Part 2).

An accepted outcome's `details` gain:

- `analysis_type`: 1 or 2. `methane`: measured or by-difference. `nitrogen_includes_oxygen`.
- `normalisation`: mean, run-by-run, least-squares or by-difference.
- `budget_form`: "covariance", or "draft" for the formulas as Part 2's draft prints them.
- `coverage`: "k=2" or "effective-dof"; `effective_dof` by component, null where infinite.
- `raw`: x* by component, and `raw_sum`: their sum with the fixed values.
- `responses`, by component: `y`, `s`, `n`, and whether s was `established` before.
- `factors`, by indirect component: `K`, `u_percent` and `reference`.

The keys of `Budget.shares` are message ids, which the catalogues translate.
"""

import math
from collections.abc import Iterator, Mapping

from pydantic import JsonValue

from sequences.decision import Situation
from sequences.iso6974 import inputs
from sequences.iso6974.fractions import RawFractions
from sequences.iso6974.functions import Refused, analysis_type
from sequences.iso6974.readiness import bases, inherited_flags
from sequences.iso6974.responses import signals
from sequences.iso6974.series import Gathered, rejected
from sequences.method import Method
from sequences.metrology import closure
from sequences.metrology.certificates import nitrogen_holds_oxygen
from sequences.metrology.rounding import reported
from sequences.metrology.uncertain import Uncertain, covariance_matrix, total
from sequences.outcome import Amount, Budget, Covariance, Flag, Outcome, Verdict
from sequences.phrase import phrase
from sequences.procedures.composition import SUM_TOLERANCE
from sequences.procedures.endings import explain, flagged
from sequences.procedures.flags import correction_flags, flag
from sequences.procedures.series import Window, compare

_LEAST_METHANE = 40
"""The lowest range of any method of the series (Part 1, table ДВ.1)."""


def compose(
    gathered: Gathered, fixed: Mapping[str, Amount], situation: Situation
) -> tuple[Outcome, dict[str, Uncertain]]:
    """The outcome of one gas's series, and its mole fractions if it is accepted."""
    method, standing = situation.setup.method, situation.standing.iso6974
    ((gas, series),) = gathered.series.items()
    outcome = gathered.outcome().model_copy(update={"basis": bases(method, standing)})
    others = {name: inputs.fixed_x(name, each.x, each.U) for name, each in fixed.items()}
    rest = 100 - total(others.values())
    verdicts: list[Verdict] = []
    try:
        fractions = RawFractions(gas, series, situation)
        outcome = flagged(outcome, fractions.flags)
        raw = fractions.of_mean()
        raw_sum = sum(x.value for key, x in raw.items() if key not in _duplicates(method))
        raw_sum += 100 - rest.value
        if method.methane == "measured":
            outcome = flagged(outcome, _judge_sum(raw_sum, series, method, verdicts))
        found = _closed(fractions, raw, rest, series, method, verdicts) | others
    except Refused as refusal:
        return rejected(outcome.model_copy(update={"verdicts": tuple(verdicts)}), refusal.cause), {}
    outcome = flagged(
        outcome,
        [
            *fractions.range_flags(raw),
            *correction_flags(method),
            *_method_flags(method),
            *inherited_flags(method, standing, gathered.begun_at),
        ],
    )
    budget = {name: inputs.budget_of(x, method) for name, x in found.items()}
    amounts = {name: _amount(name, x.value, budget[name], method) for name, x in found.items()}
    details: dict[str, JsonValue] = {
        "analysis_type": analysis_type(method, standing),
        "raw": {key: x.value for key, x in raw.items()},
        "raw_sum": raw_sum,
        "effective_dof": {n: dof if (dof := x.dof) < math.inf else None for n, x in found.items()},
    }
    matrix = covariance_matrix(list(found.values()))
    update = {
        "verdicts": tuple(verdicts),
        "composition": amounts | dict(fixed),
        "covariance": Covariance(components=tuple(found), matrix=matrix),
        "budget": {name: each for name, each in budget.items() if name not in fixed},
        "details": outcome.details | details | _describe(fractions, method),
    }
    return outcome.model_copy(update=update), found


def _duplicates(method: Method) -> dict[str, str]:
    return {key: each.component for key, each in signals(method).items() if each.further_channel}


def _judge_sum(
    raw_sum: float, series: Window, method: Method, verdicts: list[Verdict]
) -> list[Flag]:
    """Part 1 sets no limit, but normalising a sum far from 100 would hide a fault."""
    miss, limit = abs(raw_sum - 100), method.iso6974.sum_tolerance
    verdicts.append(compare("sum", "5.5", miss, limit, series))
    text = phrase(
        "The components add up to {total:.2f} mol% before normalisation, which is more than"
        " {limit:g} from 100.",
        total=raw_sum,
        limit=SUM_TOLERANCE if verdicts[-1].passed else limit,
    )
    if not verdicts[-1].passed:
        raise Refused(flag("sum-out-of-range", text))
    return [flag("sum-out-of-range", text)] if miss > SUM_TOLERANCE else []


def _closed(
    fractions: RawFractions,
    raw: Mapping[str, Uncertain],
    rest: Uncertain,
    series: Window,
    method: Method,
    verdicts: list[Verdict],
) -> dict[str, Uncertain]:
    """Brought to 100 % in the lab's way; what was judged on the way is added to `verdicts`."""
    if method.methane == "by-difference":
        found = closure.by_difference(raw, rest)
        methane = found["methane"].value
        verdicts.append(
            compare("methane-range", "C.2", methane, _LEAST_METHANE, series, "methane", bound="min")
        )
        if not verdicts[-1].passed:
            raise Refused(Flag(code="methane-range", text=explain(verdicts), component="methane"))
        return found
    if method.iso6974.normalisation == "mean":
        return closure.normalise(raw, rest)
    if method.iso6974.normalisation == "run-by-run":
        return closure.normalise_run_by_run(fractions.run_by_run(), rest)
    solved = closure.reconcile(raw, _duplicates(method), rest)
    verdicts.append(compare("misclosure", "B.2", solved.misclosure, solved.limit, series, unit=""))
    if not verdicts[-1].passed:
        text = phrase(
            "The raw values miss their sum or their bridges by {value:.1f} standard uncertainties,"
            " over the limit of {limit:.1f}: least squares would put that error on the wrong"
            " components (Annex B).",
            value=solved.misclosure,
            limit=solved.limit,
        )
        raise Refused(flag("misclosure", text))
    return solved.fractions


def _amount(name: str, x: float, budget: Budget, method: Method) -> Amount:
    by_difference = name == "methane" and method.methane == "by-difference"
    return Amount(
        x=x,
        U=budget.U,
        k=budget.k,
        reported=reported(x, budget.U) if x or budget.U else "0",
        origin="difference" if by_difference else "measured",
    )


def _method_flags(method: Method) -> Iterator[Flag]:
    if method.iso6974.budget == "draft":
        text = phrase(
            "U follows the formulas printed in the draft of GOST 31371.2, which divide the"
            " calibration's uncertainty by the number of injections and so understate it."
        )
        yield flag("draft-budget", text)
    for name, signal in signals(method).items():
        if signal.reference and name not in method.iso6974.factors:
            text = phrase(
                "The content of {component} is an estimate, from a tabulated factor against"
                " {reference_component} (Annex D).",
                component=name,
                reference_component=signal.reference,
            )
            yield flag("tabulated-factor", text)


def _describe(fractions: RawFractions, method: Method) -> dict[str, JsonValue]:
    options = method.iso6974
    return {
        "methane": method.methane,
        "nitrogen_includes_oxygen": nitrogen_holds_oxygen(method),
        "normalisation": options.normalisation if method.methane == "measured" else method.methane,
        "budget_form": options.budget,
        "coverage": options.coverage,
        "responses": {
            key: {
                "y": each.mean,
                "n": each.n,
                "s": fractions.scatters[key].s,
                "established": fractions.scatters[key].established,
            }
            for key, each in fractions.responses.items()
        },
        "factors": {
            name: factor.model_dump() | {"reference": signal.reference}
            for name, signal in signals(method).items()
            if signal.reference and (factor := inputs.factor_of(name, signal.reference, method))
        },
    }
