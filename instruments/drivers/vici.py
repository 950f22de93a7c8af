"""VICI Valco actuators, microelectric and universal, in the long dialect or the short."""

import re
from typing import ClassVar, Literal

from pydantic import field_validator

from instruments.driver import Context, Driver
from instruments.errors import DeviceError
from instruments.links.dialogue import NoReply
from instruments.links.settings import SerialSettings, Timeout
from instruments.links.text import TextQuery
from instruments.roles import Identity, Injector, Selector

_POSITION = (
    r'(?:Position is\s*(?P<near>near to)?\s*=?\s*"?(?P<long>\d+|[AB])"?'
    r"|CP(?P<short>\d\d|[AB])|(?P<lost>^E1))$"
)
_FIRMWARE = r"^(?!Position|CP|NP|IFM|AM|DT|E\d|M\d)(?!.*(?:VR|GO\w+|Bad command)$)[ -~]{6,}$"
_POLL_S = 0.05


class ViciSettings(SerialSettings):
    addressed_by: ClassVar[str | None] = "id"

    id: str | None = None
    rs485: bool = False
    timeout_s: Timeout = 0.3

    @field_validator("id", mode="before")
    @classmethod
    def _one_character(cls, value: object) -> str:
        if not re.fullmatch(r"[0-9A-Za-z]", str(value)):
            raise ValueError("must be one digit or one letter")
        return str(value).upper()


def _number(reply: re.Match[str]) -> int | None:
    return int(reply["value"]) if (reply["value"] or "").isdigit() else None


class _Actuator:
    def __init__(self, settings: ViciSettings, context: Context, setting: str) -> None:
        """`setting` is a query that this kind of actuator answers, beside its position."""
        self.name = context.name
        self._watch = context.watch
        self._prefix = f"/{settings.id or 'Z'}" if settings.rs485 else settings.id or ""
        self._dialogue = settings.text(context, "\r")
        self._where = self._dialogue.query(self._prefix + "CP", _POSITION)
        self._version = self._dialogue.query(self._prefix + "VR", _FIRMWARE, timeless=True)
        self._settings = {name: self._setting(name) for name in (setting, "AM", "IFM")}
        own, *others = self._settings.values()
        self._dialogue.fences = [own, self._version, *others]
        self._answers_moves = True

    def _setting(self, name: str) -> TextQuery:
        refusal = rf"{name} Invalid$|(?:^|{name}\W*)Bad command$"
        reply = rf"{name}(?:\s*=\s*|(?=\d))(?P<value>[ -~]+)$|{refusal}"
        return self._dialogue.query(self._prefix + name, reply, timeless=True)

    def number(self, setting: str) -> int | None:
        """None if this actuator has no such setting."""
        return _number(self._dialogue.ask(self._settings[setting]))

    def identity(self) -> Identity:
        firmware = " ".join(self._dialogue.listing(self._version, quiet_s=0.1, optional=True))
        if reply := self._dialogue.ask_optional(self._settings["IFM"]):
            self._answers_moves = bool(_number(reply))
        elif firmware:
            self._dialogue.fences = [self._version, *self._settings.values()]
        else:
            # It knows little but CP and GO, so no fence could follow a move.
            self._answers_moves = False
        return Identity(f"VICI actuator {firmware}".strip(), simulated="SIMULATED" in firmware)

    def position(self, patience_s: float | None = None) -> str | None:
        reply = self._dialogue.ask(self._where, patience_s)
        if reply["near"] or reply["lost"]:
            return None
        return str(reply["long"] or reply["short"]).lstrip("0") or None

    def go(self, target: str) -> None:
        command = f"{self._prefix}GO{target}"
        if self._answers_moves:
            # Under IFM1 and IFM2 a move is answered just as CP is.
            self._dialogue.post(self._dialogue.query(command, _POSITION))
        else:
            self._dialogue.say(command)

    def move(self, target: str, waits_s: tuple[float, ...]) -> None:
        """One try for each wait. Naming the target, unlike a toggle, is safe to repeat."""
        for tries, travel_s in enumerate(waits_s, 1):
            try:
                self.go(target)
            except DeviceError:
                if tries == len(waits_s):
                    raise
                continue
            position = self._await(target, travel_s)
            if position == target:
                return
            if not self._watch.left_s():
                break
        where = f"at {position}" if position else "between positions"
        raise DeviceError(
            self.name,
            f"the valve is {where} and did not reach {target}",
            "Check that it turns freely and that the actuator is aligned",
        )

    def _await(self, target: str, travel_s: float) -> str | None:
        until_s = self._watch.clock.monotonic() + travel_s
        # A microelectric actuator holds its reply back until the move has ended.
        position = self.position(patience_s=travel_s + 2)
        while position != target and self._watch.clock.monotonic() < until_s:
            self._watch.sleep(_POLL_S)
            try:
                position = self.position()
            except NoReply:
                if self._watch.left_s():
                    raise
                break
        return position


class ViciSelector(Selector):
    def __init__(self, settings: ViciSettings, context: Context) -> None:
        self._actuator = _Actuator(settings, context, "NP")

    def identify(self) -> Identity:
        identity = self._actuator.identity()
        self.position()
        self.positions = self._actuator.number("NP")
        return identity

    def position(self) -> int | None:
        position = self._actuator.position()
        if position in ("A", "B"):
            raise DeviceError(
                self._actuator.name,
                "this is a two-position actuator",
                "Check that the ports of selector and injector are not swapped",
            )
        return int(position) if position else None

    def move_to(self, position: int) -> None:
        # A microelectric actuator refuses a move to where it is.
        if self.position() == position:
            return
        self.positions = self.positions or self._actuator.number("NP")
        if not 1 <= position <= (self.positions or position):
            raise DeviceError(
                self._actuator.name,
                f"it has no position {position}",
                f"Use 1 to {self.positions}, or correct the actuator's NP setting",
            )
        self._actuator.move(str(position), waits_s=(5, 5, 5))


class ViciInjector(Injector):
    """A is load and B is inject."""

    def __init__(self, settings: ViciSettings, context: Context) -> None:
        self._actuator = _Actuator(settings, context, "DT")

    def identify(self) -> Identity:
        identity = self._actuator.identity()
        self.position()
        return identity

    def position(self) -> Literal["load", "inject"] | None:
        position = self._actuator.position()
        if position and position.isdigit():
            raise DeviceError(
                self._actuator.name,
                "this is a multiposition actuator",
                "Check that the ports of selector and injector are not swapped",
            )
        return None if position is None else "load" if position == "A" else "inject"

    def inject(self) -> None:
        self._actuator.go("B")

    def load(self) -> None:
        self._actuator.move("A", waits_s=(0.3, 0.7, 2))


DRIVER = Driver(ViciSettings, {"selector": ViciSelector, "injector": ViciInjector})
