"""Fluke 1502A and 1504 thermometer readouts."""

from instruments.driver import Context, Driver
from instruments.errors import BadReading
from instruments.links.settings import Baud, SerialSettings, Timeout
from instruments.roles import Identity, Thermometer
from instruments.units import TEMPERATURE

_READING = r"[tT]: +(?:(?P<value>[+-]?\d+\.\d+) +(?P<unit>[CFKO])(?: +[\d:]+)?|[-*.A-Za-z ]+)$"


class FlukeSettings(SerialSettings):
    baud: Baud = 2400
    timeout_s: Timeout = 1.0


class Fluke1502(Thermometer):
    def __init__(self, settings: FlukeSettings, context: Context) -> None:
        self._name = context.name
        self._dialogue = dialogue = settings.text(context, "\r")
        self._reading = dialogue.query("T", _READING)
        self._who = dialogue.query("*IDN?", r"[A-Za-z][ -~]*,[ -~]*,[ -~]*$", timeless=True)
        dialogue.fences = [self._who, dialogue.query("FETC?", r"^[+-]?\d+\.\d+$", timeless=True)]
        self._quiet = False

    def identify(self) -> Identity:
        self._silence()
        if (who := self._dialogue.ask_optional(self._who)) is None:
            self._dialogue.fences = self._dialogue.fences[::-1]
            self._dialogue.ask(self._reading)
        description = who[0].replace(",", ", ") if who else "Fluke readout of unknown model"
        return Identity(description, simulated="SIMULATED" in description)

    def temperature_c(self) -> float:
        if not self._quiet:
            self._silence()
        reply = self._dialogue.ask(self._reading)
        if reply["value"] is None:
            raise BadReading(self._name, f"it shows {reply[0]!r}", "Check the probe and its wiring")
        if (convert := TEMPERATURE.converter(reply["unit"])) is None:
            raise BadReading(self._name, "it shows ohms", "Set its unit to °C")
        return convert(float(reply["value"]))

    def _silence(self) -> None:
        """Stop the readings that it sends unasked."""
        self._dialogue.say("SA=0")
        self._quiet = True


DRIVER = Driver(FlukeSettings, {"thermometer": Fluke1502})
