"""What SCPI instruments have in common."""

import re

from instruments.errors import BadReading, DeviceError
from instruments.links.text import TextDialogue, TextQuery
from instruments.roles import Identity

_OVERLOAD = 9e37
"""SCPI sends 9.9E37 for an overload and 9.91E37 for no value, as ordinary numbers."""
_LONGEST_ERROR_QUEUE = 32
_ALIKE_IN_A_ROW = 3
_MOST_READS = 10


class Scpi:
    def __init__(self, dialogue: TextDialogue) -> None:
        self.dialogue = dialogue
        self._who = dialogue.query(
            "*IDN?", r"(?:\*IDN )?(?P<who>[A-Za-z][ !#-~]*,[ !#-~]*,[ !#-~]*)$", timeless=True
        )
        self._error = dialogue.query(
            "SYST:ERR?", r'(?:^|ERR )(?P<code>[+-]?\d+), *"?(?P<text>[A-Za-z][ -~]*?)"?$'
        )
        dialogue.fences = [self._who]
        self._forms: dict[bytes, str] = {}

    def identity(self) -> Identity:
        fields = self.dialogue.ask(self._who)["who"].split(",")
        description = ", ".join(field.strip() for field in fields)
        return Identity(description, simulated="SIMULATED" in description)

    def errors(self) -> list[str]:
        """Empty the instrument's error queue."""
        errors: list[str] = []
        while len(errors) < _LONGEST_ERROR_QUEUE:
            reply = self.dialogue.ask(self._error)
            if int(reply["code"]) == 0:
                break
            errors.append(f"{reply['text']} ({reply['code']})")
        return errors

    def configure(self, commands: list[str]) -> None:
        """A bad command has no reply; only the error queue tells."""
        self.errors()
        for command in commands:
            self.dialogue.say(command)
        if errors := self.errors():
            raise DeviceError(
                self.dialogue.device,
                f"it refused its set-up: {'; '.join(errors)}",
                "Check that the driver suits the model",
            )

    def number(self, reply: re.Match[str]) -> float:
        """The group `value` of a reply."""
        if abs(value := float(reply["value"])) >= _OVERLOAD:
            raise BadReading(
                self.dialogue.device, "overload, or no value", "Check the sensor and its wiring"
            )
        return value

    def steady(self, query: TextQuery) -> re.Match[str]:
        """Ask for a reply that has no label, where 21.5 less its first byte is still a number.

        A reply in the form of the last one passes. A new form must come several times in a row.
        """
        forms: list[str] = []
        for _ in range(_MOST_READS):
            reply = self.dialogue.ask(query)
            forms.append(form := _form(reply.string))
            repeated = forms[-_ALIKE_IN_A_ROW:] == [form] * _ALIKE_IN_A_ROW
            if repeated or form == self._forms.get(query.request):
                self._forms[query.request] = form
                return reply
        raise BadReading(
            self.dialogue.device,
            "its replies keep changing their form, as if bytes were lost",
            "Check the cable, and that no other program uses the port",
        )


def _form(reply: str) -> str:
    """All but the values of digits and signs, and the count of decimals."""
    return re.sub(r"\d", "9", re.sub(r"\.\d+", ".", reply)).replace("-", "+")
