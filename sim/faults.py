"""Everything that can be made to go wrong, and which of it is going wrong now."""

import difflib
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from sim.clock import LabClock
from sim.record import Event, Record

_EVER = math.inf
_CHOOSES_FOR_S = 900.0  # over a GC's cycle, in which every device is spoken to


@dataclass(frozen=True, slots=True)
class FaultKind:
    description: str
    transient: bool
    """It passes by itself, and a controller should be able to finish its night."""
    part: Literal["wire", "gas", "gc", "export", "room"]
    duration_s: float | None = None
    """Counted from when it first strikes. None: it strikes once."""
    size: float = 0.0


def _passing(
    part: Literal["wire", "gas", "gc", "export", "room"],
    **kinds: str | tuple[str, float | None, float],
) -> dict[str, FaultKind]:
    full = {name: (k, None, 0.0) if isinstance(k, str) else k for name, k in kinds.items()}
    return {
        name.replace("_", "-"): FaultKind(text, True, part, duration_s, size)
        for name, (text, duration_s, size) in full.items()
    }


FAULTS: dict[str, FaultKind] = {
    **_passing(
        "wire",
        late_reply=("A reply comes after the time-out; later ones queue behind it", None, 3.0),
        late_modbus_reply=("A Modbus reply outlasts all retries, which go unheard", None, 6.0),
        slow_link=("Every reply lags by about a time-out", 20, 1.0),
        nul_after_reply=("A NUL follows each text reply", 600, 0),
        status_words=("The flow controller appends LCK to its frames", 600, 0),
        wrong_kind_reply="A text command gets a well-formed reply of another kind",
        high_bit="One byte of a reply has its high bit set",
        command_ignored="One command that should move or set something gets only silence",
        dropped_reply="A command is carried out, but its reply is lost",
        local_echo=("The adapter returns each request before the reply", 20, 0),
        split_echo=("The adapter returns each request, and all comes in uneven pieces", 20, 0),
        stale_bytes="An old reply, held in the adapter, comes out ahead of the new one",
        streaming="A device sends readings unasked until it is told to stop",
        junk_before_reply="Junk bytes come before a reply",
        cut_reply="A reply ends in mid-number",
        port_vanishes=("A port fails with an I/O error and can be opened again later", 10, 0),
        port_closes="A port closes during a read",
        second_opener=("Another program takes some of the bytes of each reply", 5, 0),
        strict_terminator=("A SCPI instrument ignores commands that end in CR LF", _EVER, 0),
        decimal_comma="A reading comes with a decimal comma",
        overload="A sensor gives its mark for no value, such as 9.9E+37",
        device_silent=("A device hears and says nothing for a while", 30, 0),
    ),
    "port-renamed": FaultKind("A port returns under a new name; usb: finds it", False, "wire", 10),
    "parity-refused": FaultKind("A port refuses parity, with error 22", False, "wire", _EVER),
    "timed-on-refused": FaultKind("The relay module refuses timed commands", False, "wire", _EVER),
    "relay-ignored": FaultKind("Relay writes are confirmed; nothing moves", False, "wire", _EVER),
    "setpoint-ignored": FaultKind("The setpoint's source is analog", False, "wire", _EVER),
    "device-dead": FaultKind("A device never answers again", False, "wire", _EVER),
    **_passing(
        "gas",
        selector_sticks="One move of the selector stops short of its port",
        valve_sticks="One move of the injection valve does not happen",
        flow_sags=("The flow sags to 15 cm³/min", 20, 15),
        flow_does_not_stop=("The shutoff, once closed, goes on passing gas for a while", 5, 0),
        lease_lapses="The relay module restarts in mid-purge, and its relays drop",
    ),
    "selector-stuck": FaultKind("The selector never moves again", False, "gas", _EVER),
    "valve-stuck": FaultKind("The injection valve never moves again", False, "gas", _EVER),
    "shutoff-stuck-open": FaultKind("The shutoff never closes again", False, "gas", _EVER),
    "empty-cylinder": FaultKind("The cylinder in use runs out", False, "gas", None, 10),
    **_passing(
        "gc",
        gc_late=("The GC is not ready for some minutes", 300, 0),
        gc_ignores_start="The GC ignores one start",
    ),
    "gc-never-ready": FaultKind("The GC never becomes ready again", False, "gc", _EVER),
    **_passing(
        "export",
        export_late=("An export comes minutes late", None, 400),
        export_half_written=("An export pauses half-way before it is finished", None, 8),
        export_cut="An export is never finished",
        export_stale="The previous injection's export is written again in place of this one",
        export_reprocessed="The previous injection's export is written again as well",
        export_duplicated="An export is written twice, under two names",
        export_missing="An export is never written",
        peak_lost="The GC's software misses the largest peak after methane",
    ),
    **_passing(
        "room",
        clock_step=("The PC's clock is set back ten minutes", None, -600),
        daylight_saving=("The PC's clock goes back an hour", None, -3600),
        database_locked=("Another program holds the database", 20, 0),
    ),
    "disk-full": FaultKind("The database's disk is full", False, "room", _EVER),
    "gas-alarm": FaultKind("The gas detector trips for two minutes", False, "room", 120),
}


@dataclass(frozen=True, slots=True)
class Fault:
    """A fault of `FAULTS`, due at once, at a time, or for an injection counted from 1."""

    name: str
    at_s: float | None = None
    injection: int | None = None
    device: str | None = None
    """A key of `[devices]`; by default the first device that can show the fault."""
    gas: str | None = None
    """The cylinder that empties; by default the one in use."""
    duration_s: float | None = None
    size: float | None = None
    """Seconds of a delay or a step, cm³/min of a sag, cm³ left in a cylinder."""
    spares: int = 0
    """Pass over so many devices, or the one that is polled most would get every fault."""

    def __post_init__(self) -> None:
        if self.name not in FAULTS:
            nearest = difflib.get_close_matches(self.name, FAULTS, n=1)
            hint = f" Did you mean {nearest[0]}?" if nearest else ""
            raise ValueError(f"There is no fault {self.name!r}.{hint}")


@dataclass(slots=True)
class Strike:
    """A fault that is due."""

    name: str
    device: str | None
    gas: str | None
    duration_s: float | None
    size: float
    spares: int
    spares_until_s: float
    spared: set[str] = field(default_factory=set)
    ends_s: float | None = None

    def passes_over(self, device: str, now_s: float) -> bool:
        if len(self.spared) < self.spares:
            self.spared.add(device)
        return device in self.spared and now_s < self.spares_until_s


class Faults:
    """Each part of the lab asks here at the point where a fault could strike it."""

    def __init__(self, clock: LabClock, record: Record) -> None:
        self._clock = clock
        self._record = record
        self.due: list[Strike] = []
        self.on_change: Callable[[], None] = lambda: None

    def arm(self, fault: Fault) -> None:
        kind = FAULTS[fault.name]
        duration_s = kind.duration_s if fault.duration_s is None else fault.duration_s
        size = kind.size if fault.size is None else fault.size
        until_s = self._clock.monotonic() + _CHOOSES_FOR_S
        self.due.append(
            Strike(fault.name, fault.device, fault.gas, duration_s, size, fault.spares, until_s)
        )
        self.on_change()

    def strikes(self, name: str, *devices: str) -> Strike | None:
        """The fault, if it strikes now. Asking uses up one that strikes once."""
        for strike in self.due:
            if strike.name == name and (not devices or strike.device in (None, *devices)):
                if strike.ends_s is None:
                    if devices and strike.passes_over(devices[0], self._clock.monotonic()):
                        continue
                    self._begin(strike, devices)
                return strike
        return None

    def lasting(self, name: str, *devices: str) -> bool:
        """Whether it has struck and not yet passed. Asking sets nothing off."""
        return any(
            strike.name == name
            and strike.ends_s is not None
            and (not devices or strike.device in devices)
            for strike in self.due
        )

    def _begin(self, strike: Strike, devices: tuple[str, ...]) -> None:
        now_s = self._clock.monotonic()
        strike.device = strike.device or next(iter(devices), None)
        strike.ends_s = now_s + (strike.duration_s or 0)
        self._record.faults.append(Event(now_s, strike.name, strike.device or ""))
        if strike.duration_s is None:
            self.due.remove(strike)
        elif strike.duration_s != _EVER:
            self._clock.at(strike.ends_s, lambda: self._end(strike))

    def _end(self, strike: Strike) -> None:
        self.due.remove(strike)
        self.on_change()


def random_faults(
    seed: int, duration_s: float, transient_only: bool = False, *, count: int | None = None
) -> tuple[Fault, ...]:
    """One to four faults, or `count`, spread over a night. A seed always gives the same."""
    rng = random.Random(f"faults/{seed}")
    names = [name for name, kind in FAULTS.items() if kind.transient or not transient_only]
    times_s = sorted(rng.uniform(0, duration_s) for _ in range(count or rng.randint(1, 4)))
    return tuple(Fault(rng.choice(names), at_s=at_s, spares=rng.randint(0, 5)) for at_s in times_s)
