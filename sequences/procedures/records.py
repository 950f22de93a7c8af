"""What calibrations, curves and checks have in common: their areas' scatter and their record."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from pydantic import JsonValue

from sequences.assignment import wanted_components
from sequences.decision import Situation
from sequences.gas import Certified
from sequences.method import Method
from sequences.metrology.certificates import C6_PLUS_FOR_PROPERTIES, certified_amounts
from sequences.metrology.scatter import rsd_percent
from sequences.outcome import Flag, Outcome, Verdict
from sequences.phrase import phrase
from sequences.procedures.flags import flag
from sequences.procedures.series import Window, areas_of, compare
from sequences.standing import Record, Response

# These speak of one step's injections by number, and would mislead on another step's result.
_OWN_FLAGS = ("injection-excluded", "interrupted", "injections-far-apart")


def scatter_verdicts(
    rule: str,
    clause: str,
    window: Window,
    limits: Mapping[str, float],
    scatter: Callable[[Sequence[float]], float],
) -> list[Verdict]:
    """Each component's scatter in percent beside its limit; a missing peak fails."""
    verdicts = []
    for component, limit in limits.items():
        found = all(component in dose.areas for dose in window)
        value = scatter(areas_of(component, window)) if found else None
        verdicts.append(compare(rule, clause, value, limit, window, component, unit="rel%"))
    return verdicts


def response_on(component: str, amount: Certified, window: Window) -> Response:
    """What a response was measured on; its factor or line is for the caller to add."""
    return Response(
        x=amount.x,
        certificate_u_rel=amount.U / 2 / amount.x,
        area_rsd=rsd_percent(areas_of(component, window)) / 100,
        injections=len(window),
    )


def completed(
    responses: Mapping[str, Response], gases: Sequence[str], situation: Situation
) -> dict[str, Response]:
    """With borrowed factors and C6+*, in the method's order."""
    method = situation.setup.method
    mixtures = [situation.setup.gases[name] for name in gases]
    held = [certified_amounts(gas, method) for gas in mixtures]
    whole = {}
    for name, component in wanted_components(method).items():
        if component.factor_from is not None and component.factor_from in responses:
            x = min((amounts[name].x for amounts in held if name in amounts), default=0)
            update = {"x": x, "borrowed_from": component.factor_from, "properties_ratio": 1}
            whole[name] = responses[component.factor_from].model_copy(update=update)
        elif name in responses:
            whole[name] = responses[name]
    starred = mixtures[0].certificate.get(C6_PLUS_FOR_PROPERTIES)
    if method.name == "B" and "C6+" in responses and starred and starred.x > 0:
        ratio = starred.x / responses["C6+"].x
        whole["C6+"] = whole["C6+"].model_copy(update={"properties_ratio": ratio})
    return whole


def borrowing_flags(responses: Mapping[str, Response]) -> Iterator[Flag]:
    """The standard itself allows only neopentane to borrow, from isopentane (note 1 to 5.2.1)."""
    for component, response in responses.items():
        donor = response.borrowed_from
        if donor is not None and (component, donor) != ("neopentane", "isopentane"):
            text = phrase(
                "The factor of {component} is that of {donor_component}, which the standard does"
                " not provide for.",
                component=component,
                donor_component=donor,
            )
            yield flag("borrowed-factor", text)


def coefficients_of(responses: Mapping[str, Response]) -> dict[str, dict[str, JsonValue]]:
    table: dict[str, dict[str, JsonValue]] = {}
    for component, response in responses.items():
        row = table[component] = {} if response.K is None else {"K": response.K}
        for prefix, line in (("", response.line), ("trace_", response.trace_line)):
            if line is not None:
                row[f"{prefix}b"] = line.b
                if line.B or component == "methane":
                    row[f"{prefix}B"] = line.B
        if response.borrowed_from:
            row["from"] = response.borrowed_from
    return table


def borrowers_of(components: Mapping[str, object], method: Method) -> set[str]:
    return {name for name, each in method.components.items() if each.factor_from in components}


def record_of(
    do: str,
    gases: Sequence[str],
    window: Window,
    outcome: Outcome,
    responses: dict[str, Response],
    situation: Situation,
) -> Record:
    return Record(
        ref=situation.ref,
        do=do,
        gases=tuple(gases),
        cylinders=tuple(situation.setup.gases[name].cylinder for name in gases),
        at=window[-1].injection.injected_at,
        flags=tuple(_heritable(outcome.flags)),
        responses=responses,
    )


def _heritable(flags: Sequence[Flag]) -> Iterator[Flag]:
    # A linearity protocol may come later, so each sample asks for it anew.
    left_out = (*_OWN_FLAGS, "no-linearity-protocol", "mixture-off-table")
    yield from (each for each in flags if each.code not in left_out)
    # A line for each component would bury a sample's own flags.
    if off_table := {each.component for each in flags if each.code == "mixture-off-table"}:
        text = phrase(
            "The curve's mixtures depart from Table 3 (components affected: {count}).",
            count=len(off_table),
        )
        yield flag("mixture-off-table", text)


def nothing_certified(gas: str) -> Flag:
    text = phrase("The certificate of {gas} lists none of the measured components.", gas=gas)
    return flag("not-certified", text)
