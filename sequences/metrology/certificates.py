"""What a certificate says of the components that a method measures (5.2, 5.5, Annex В)."""

from math import fsum, hypot

from sequences import names
from sequences.assignment import wanted_components
from sequences.gas import Certified, Gas
from sequences.matching import air_within
from sequences.matching import nitrogen_holds_oxygen as nitrogen_holds_oxygen
from sequences.method import Method
from sequences.metrology.table1 import Band, banded

C6_PLUS_FOR_PROPERTIES = "C6+*"
_AROMATICS = frozenset({"benzene", "toluene"})
_NOTHING = 1e-9

# Tables В.1.1, В.1.3, В.2.1 and В.2.2 agree but for methane and C6+.
_USUAL_CAP = Band(0.03, 0.00008)
_CAPS = {
    "methane": Band(-0.0012, 0.150),
    "ethane": Band(0.02, 0.00008),
    "nitrogen": Band(0.02, 0.0004),
    **dict.fromkeys(("carbon-dioxide", "oxygen"), Band(0.03, 0.0004)),
    **dict.fromkeys(("octanes", "benzene", "toluene", "methanol"), Band(0.04, 0.00008)),
}
_PIPELINE_CAPS = _CAPS | {"methane": Band(-0.0093, 0.939), "C6+": Band(0.05, 0.0005)}
_TABLE_V31_PERCENT = (Band(-0.008, 0.76, 70), Band(-0.0037, 0.459, 97), Band(0, 0.1))


def certified_amounts(gas: Gas, method: Method) -> dict[str, Certified]:
    """Each measured component that the gas holds: the sum of the lines that its peak takes in."""
    amounts = {}
    for component in wanted_components(method):
        lines = [gas.certificate[name] for name in _lines_of(component, gas, method)]
        x = fsum(line.x for line in lines)
        if x > _NOTHING:
            amounts[component] = Certified(x=min(x, 100), U=hypot(*(line.U for line in lines)))
    return amounts


def calibrated_amounts(gas: Gas, method: Method) -> dict[str, Certified]:
    """`certified_amounts` less those that borrow another's factor."""
    wanted = wanted_components(method)
    return {
        component: amount
        for component, amount in certified_amounts(gas, method).items()
        if wanted[component].factor_from is None
    }


def distinct_lines(gas: Gas) -> dict[str, Certified]:
    """The certificate without the lines that another already holds."""
    repeated = {C6_PLUS_FOR_PROPERTIES} if "C6+" in gas.certificate else set()
    for total in gas.certificate:
        if total in ("C6+", C6_PLUS_FOR_PROPERTIES):
            repeated |= names.GROUPS["C6+"]
        else:
            # Annex В lists benzene and toluene beside heptanes and octanes, not within them.
            repeated |= names.GROUPS.get(total, frozenset()) - _AROMATICS
    return {name: line for name, line in gas.certificate.items() if name not in repeated}


def unmeasured_amounts(gas: Gas, method: Method) -> dict[str, Certified]:
    """The lines that no measured component takes in; methane is never one."""
    taken = {name for each in wanted_components(method) for name in _lines_of(each, gas, method)}
    lines = distinct_lines(gas)
    if taken & names.GROUPS["C6+"] - lines.keys() and "C6+" in lines:
        # The groups are measured, so their total must not be added to them.
        parts = {name: line for name, line in gas.certificate.items() if not name.startswith("C6+")}
        lines = distinct_lines(gas.model_copy(update={"certificate": parts}))
    return {
        name: line
        for name, line in lines.items()
        if name != "methane" and name not in taken and line.x > _NOTHING
    }


def uncertainty_cap(component: str, x: float, gas: Gas, method: Method) -> float:
    """The most that Annex В allows for the certificate's own U, in mole percent."""
    if gas.kind == "pipeline":
        return banded((_PIPELINE_CAPS.get(component, _USUAL_CAP),), x)
    if component == "methane" and method.name == "V":
        return banded(_TABLE_V31_PERCENT, x) * x / 100
    return banded((_CAPS.get(component, _USUAL_CAP),), x)


def _lines_of(component: str, gas: Gas, method: Method) -> list[str]:
    if component == "C6+":
        held = {component, C6_PLUS_FOR_PROPERTIES, *names.GROUPS[component]}
        return [name for name in distinct_lines(gas) if name in held]
    if component in names.GROUPS:
        return _group_lines(component, gas, method)
    held = air_within(component, method)
    listed = [name for name in gas.certificate if name in held]
    return listed if component in listed else []


def _group_lines(group: str, gas: Gas, method: Method) -> list[str]:
    members = names.GROUPS[group] - method.components.keys()
    only = names.canonical(method.components[group].peak or "")
    if only in members and only in gas.certificate:
        return [only]
    if group in gas.certificate:
        members = members & _AROMATICS | {group}
    listed = [name for name in gas.certificate if name in members]
    return listed if set(listed) - _AROMATICS else []
