"""What is in force on a station, carried from step to step and from run to run."""

import hashlib
import json
from datetime import datetime

from sequences.frozen import Frozen
from sequences.iso6974 import standing as part1
from sequences.iso6974.standing import Iso6974Standing
from sequences.method import Method
from sequences.outcome import Basis, Flag, StepRef


class Line(Frozen):
    """A = b x + B, A being the area divided by q (9.5.3.2)."""

    b: float
    B: float = 0

    def x(self, area: float) -> float:
        """Formulas (10), (14) and (19)."""
        return (area - self.B) / self.b


class Response(Frozen):
    """How one component's area becomes a mole fraction, and what that was measured on."""

    K: float | None = None
    """Of a one-point calibration (1)."""
    line: Line | None = None
    """Of a curve."""
    trace_line: Line | None = None
    """Takes over from `line` up to 0.025."""
    traces_only: bool = False
    """`line` itself was drawn through mixtures of up to 0.025."""
    x: float
    """Certified in the calibration gas, or the leaner mixture; 0 if it holds none."""
    certificate_u_rel: float
    """The certificate's relative standard uncertainty, U / 2x (A.4)."""
    area_rsd: float
    """The relative standard deviation of one injection's A / q, as a fraction."""
    injections: int
    misfit_rel: float = 0
    """A curve's largest relative residual (11), as a fraction."""
    borrowed_from: str | None = None
    """The component whose factor this is; the uncertainties are then that one's too."""
    properties_ratio: float = 1
    """Certified C6+* over C6+: gas properties take the former (5.2.2)."""


class Record(Frozen):
    """An accepted calibration, curve, check or linearity protocol."""

    ref: StepRef
    do: str
    gases: tuple[str, ...]
    cylinders: tuple[str | None, ...]
    at: datetime | None
    """Its last injection."""
    flags: tuple[Flag, ...] = ()
    """Departures, which the results that rest on it inherit."""
    responses: dict[str, Response] = {}

    def basis(self) -> Basis:
        return Basis(
            ref=self.ref,
            do=self.do,
            gases=self.gases,
            at=self.at,
            components=tuple(self.responses),
            cylinders=self.cylinders,
        )


class Standing(Frozen):
    """Calibrations, curves and checks in force. Its size does not grow with history."""

    calibrations: tuple[Record, ...] = ()
    """Oldest first. A component is in one of them at most (4.1.2)."""
    curve: Record | None = None
    check: Record | None = None
    linearity: Record | None = None
    nonlinear: bool = False
    """The lines of the last linearity step failed, which outweighs the maker's protocol."""
    curve_misfits: int = 0
    """Curves that have failed (11) since the last good one (9.5.3.3)."""
    last_calibrate: StepRef | None = None
    """The last `calibrate` step, however it ended: a deferred sample waits for one."""
    last_good_control: StepRef | None = None
    iso6974: Iso6974Standing = Iso6974Standing()


def method_key(method: Method) -> str:
    """A digest of those settings that a calibration depends on."""
    found_by = {
        name: component.model_dump(mode="json", exclude={"optional"}, exclude_defaults=True)
        for name, component in method.components.items()
    }
    settings: list[object] = [method.name, method.methane, method.correction, found_by]
    if method.name == "iso6974":
        settings.append(method.iso6974.calibration_settings())
    settings.append(method.nitrogen_includes_oxygen)
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]


def withdrawn(standing: Standing) -> Standing:
    """Without any factor, curve or check."""
    return standing.model_copy(update={"calibrations": (), "curve": None, "check": None})


def after_repair(standing: Standing) -> Standing:
    """A repair, or a new valve, column or detector, ends every calibration (9.5.3.6)."""
    update = {"curve_misfits": 0, "iso6974": part1.after_repair(standing.iso6974)}
    return withdrawn(standing).model_copy(update=update)


def in_force(standing: Standing) -> list[Basis]:
    """All that is on record, whatever its age."""
    records = (*standing.calibrations, standing.curve, standing.check, standing.linearity)
    own = [record.basis() for record in records if record is not None]
    return [*own, *part1.bases_in_force(standing.iso6974)]
