"""VICI Valco actuators, in the long dialect (microelectric) and the short (universal, LG0)."""

import re
from abc import abstractmethod

from sim.emulators.base import TextEmulator
from sim.lab import Lab
from sim.valves import RotarySelector

_COMMAND = re.compile(r"(CNT|IFM|LRN|[A-Z]{2})\s*(.*)")
_MOVE = re.compile(rb"GO|CW|CC|HM|TO|TT")


class _Actuator(TextEmulator):
    mode: int

    def __init__(self, lab: Lab, name: str, device_id: str = "", rs485: bool = False) -> None:
        super().__init__(lab, name)
        self._id = device_id.upper() or ("Z" if rs485 else "")
        self._lead = "/" if rs485 else ""
        self.long = lab.scenario.dialects.vici == "long"
        self.settings = {"IFM": str(lab.scenario.dialects.vici_move_replies)}

    @abstractmethod
    def _position(self) -> str:
        """The reply to CP."""

    @abstractmethod
    def _move(self, verb: str, argument: str) -> bool:
        """Begin the move; False if it is refused."""

    @abstractmethod
    def _count(self) -> int: ...

    @abstractmethod
    def _still_at_s(self) -> float: ...

    def is_mine(self, line: str) -> bool:
        return line.upper().startswith((self._lead + self._id, self._lead + "*")) and bool(line)

    def is_order(self, request: bytes) -> bool:
        return bool(_MOVE.search(request.upper()))

    def busy_until_s(self) -> float:
        return self._still_at_s()

    def other_reply(self) -> str:
        return self._show("AM", str(self.mode))

    def reply(self, line: str) -> str:
        command = line.upper().removeprefix(self._lead)
        command = command[1:] if command.startswith("*") else command.removeprefix(self._id)
        answer = None
        if match := _COMMAND.fullmatch(command):
            verb, argument = match.groups()
            if _MOVE.fullmatch(verb.encode()):
                answer = "" if self._move(verb, argument) else None
            else:
                answer = self._set(verb, argument) if argument else self._tell(verb)
        if answer is None:
            return f"{command} = Bad command\r" if self.long else f"E2 {command} Invalid\r"
        return answer

    def _tell(self, verb: str) -> str | None:
        if verb == "CP":
            return self._position()
        if verb == "VR":
            return "I-PD-EMU00R00 SIMULATED\rJan 01 2026\r"
        known = {
            **self.settings,
            "AM": str(self.mode),
            "CNT": str(self._count() % 65_536),
            "ID": self._id or ("not used" if self.long else ""),
            "LG": str(int(self.long)),
        }
        return self._show(verb, known[verb]) if verb in known else None

    def _set(self, verb: str, value: str) -> str | None:
        allowed = {"IFM": "[012]", "SM": "[FRA]", "DT": r"\d{1,5}", "NP": r"[1-9]\d?"}
        if verb == "LG" and value in ("0", "1"):
            self.long = value == "1"
        elif verb == "ID" and len(value) == 1:
            self._id = value.replace("*", "")
            return ""
        elif verb in self.settings and re.fullmatch(allowed[verb], value):
            self.settings[verb] = value
        else:
            return None
        return self._show(verb, value)

    def _show(self, verb: str, value: str) -> str:
        return f"{verb} = {value}\r" if self.long else f"{verb}{value}\r"

    def _arrived(self) -> None:
        if self.settings["IFM"] == "1":
            self.say(self._position().encode())
        elif self.settings["IFM"] == "2":
            self.say(f"M1\rE0\rM1\r{self._position()}M0\r".encode())


class ViciSelector(_Actuator):
    mode = 3

    def __init__(
        self, lab: Lab, name: str, positions: int, device_id: str = "", rs485: bool = False
    ) -> None:
        super().__init__(lab, name, device_id, rs485)
        self._valve = RotarySelector(lab.path, lab.clock, lab.faults, positions)
        self.settings.update(NP=str(positions), SM="A")

    def _position(self) -> str:
        position, on_port = self._valve.position, self._valve.on_port
        if self.long:
            return f"Position is {'' if on_port else 'near to'} = {position}\r"
        return f"CP{position:02}\r" if on_port else "E1\r"

    def _move(self, verb: str, argument: str) -> bool:
        valve = self._valve
        setting = {"F": 1, "R": -1, "A": 0}[self.settings["SM"]]
        direction = {"CW": 1, "CC": -1}.get(verb, setting)
        if verb in ("TO", "TT") or (argument and not argument.isdigit()):
            return False
        neighbour = (valve.position - 1 + (direction or 1)) % valve.positions + 1
        target = 1 if verb == "HM" else int(argument or neighbour)
        there = valve.on_port and target == valve.position
        if not 1 <= target <= valve.positions or (there and self.long and verb != "HM"):
            return False
        valve.move(target, direction, self._arrived)
        return True

    def _count(self) -> int:
        return self._valve.ports_passed

    def _still_at_s(self) -> float:
        return self._valve.still_at_s


class ViciInjector(_Actuator):
    """A is load, B is inject."""

    mode = 1

    def __init__(self, lab: Lab, name: str, device_id: str = "", rs485: bool = False) -> None:
        super().__init__(lab, name, device_id, rs485)
        self.settings.update(DT="0")

    def _position(self) -> str:
        letter = "AB"[self.lab.valve.injecting]
        return f'Position is "{letter}"\r' if self.long else f"CP{letter}\r"

    def _move(self, verb: str, argument: str) -> bool:
        valve = self.lab.valve
        here = valve.injecting
        targets = {"GOA": False, "CW": False, "GOB": True, "CC": True, "TO": not here}
        targets.update(GO=not here, TT=not here)
        if verb + argument not in targets:
            return False
        if verb == "TT":
            if not (delay_s := int(self.settings["DT"]) / 1000):
                return True
            self.lab.clock.after(delay_s, lambda: valve.move(here))
        valve.move(targets[verb + argument], self._arrived)
        return True

    def _count(self) -> int:
        return self.lab.valve.moves

    def _still_at_s(self) -> float:
        return self.lab.valve.still_at_s
