"""Vaisala PTB330 barometer, and the PTU300, which is a thermometer too."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from pydantic import Field

from instruments.driver import Context, Driver
from instruments.errors import BadReading, DeviceError
from instruments.links.dialogue import NoReply
from instruments.links.settings import Baud, SerialSettings, Timeout
from instruments.links.text import TextQuery
from instruments.roles import Barometer, Identity, Thermometer
from instruments.units import PRESSURE, TEMPERATURE, Quantity

_VALUE = r"[+-]?\d+\.\d+|[*.]+"


class VaisalaSettings(SerialSettings):
    baud: Baud = 4800
    data_bits: Literal[7, 8] = 7
    parity: Literal["N", "E", "O"] = "E"
    timeout_s: Timeout = 1.0
    address: int | None = Field(default=None, strict=True, ge=0, le=255)
    """Of a transmitter in POLL mode."""


class _Transmitter:
    def __init__(self, settings: VaisalaSettings, context: Context) -> None:
        self.quantities = ["P"]
        self._name = context.name
        self._address = "" if settings.address is None else str(settings.address)
        self._dialogue = dialogue = settings.text(context, "\r")
        self._about = dialogue.query("?", r"PT[BU]\d+\w* */ *\S+", timeless=True)
        fence = f"OPEN {self._address}\rECHO OFF\rCLOSE" if self._address else "ECHO OFF"
        dialogue.fences = [dialogue.query(fence, r"Echo +: *OFF", timeless=True)]
        # In RUN mode it sends readings unasked, and hears nothing but this.
        dialogue.on_stray = lambda _: dialogue.say("S")
        self._send: TextQuery | None = None

    def identify(self) -> Identity:
        with self._commands():
            lines = self._dialogue.listing(self._about, quiet_s=0.3, takes_s=0.5, last=r"Module 4")
        model = re.sub(r"^.*?(?=PT[BU])", "", lines[0])
        serials = [line.partition(":")[2].strip() for line in lines if "Serial number" in line]
        if "T" in self.quantities and model.startswith("PTB"):
            raise DeviceError(
                "thermometer", f"a {model.split()[0]} has no temperature probe", "Use a PTU300"
            )
        self._set_format()
        description = ", serial ".join([f"Vaisala {model}", *serials[:1]])
        return Identity(description, simulated=any("SIMULATED" in line for line in lines))

    def read(self, device: str, symbol: str, quantity: Quantity) -> float:
        was_set_up = self._send is not None
        try:
            reply = self._dialogue.ask(self._send or self._set_format())
        except NoReply:
            # After a power cut or another program, it may be answering in another format.
            self._send = None
            if not was_set_up:
                raise
            reply = self._dialogue.ask(self._set_format())
        value, unit = reply[symbol], reply[f"{symbol}_unit"]
        if not value[-1].isdigit():
            raise BadReading(device, f"it has no {quantity.name} value", "See its ERRS list")
        if (convert := quantity.converter(unit)) is None:
            raise BadReading(device, f"it reports {quantity.name} in {unit}", "Choose another unit")
        return convert(float(value))

    @contextmanager
    def _commands(self) -> Iterator[None]:
        """Stop continuous output; in POLL mode, have the transmitter's ear for a while."""
        self._dialogue.say(f"OPEN {self._address}" if self._address else "S")
        for _ in self._dialogue.following(quiet_s=0.1):
            pass
        try:
            yield
        finally:
            if self._address:
                self._dialogue.say("CLOSE")

    def _set_format(self) -> TextQuery:
        """Each value between a label and its unit, with digits enough for Pa and for bar."""
        labels = {symbol: f"{symbol}{self._address}=" for symbol in self.quantities}
        form = ' " " '.join(f'"{label}" 6.4 {symbol} " " U' for symbol, label in labels.items())
        with self._commands():
            self._dialogue.ask(
                self._dialogue.query(f"FORM {form} #r #n", r"OK$|Output format", timeless=True)
            )
        reply = " +".join(
            rf"{label} *(?P<{symbol}>{_VALUE}) +(?P<{symbol}_unit>[!-~]+)"
            for symbol, label in labels.items()
        )
        self._send = self._dialogue.query(f"SEND {self._address}".strip(), reply + "$")
        return self._send


class _Role:
    def __init__(self, settings: VaisalaSettings, context: Context) -> None:
        self._name = context.name
        self._transmitter = context.shared(
            (_Transmitter, settings.link_key, settings.address),
            lambda: _Transmitter(settings, context),
        )

    def identify(self) -> Identity:
        return self._transmitter.identify()


class VaisalaBarometer(_Role, Barometer):
    def pressure_kpa(self) -> float:
        return self._transmitter.read(self._name, "P", PRESSURE)


class VaisalaThermometer(_Role, Thermometer):
    def __init__(self, settings: VaisalaSettings, context: Context) -> None:
        super().__init__(settings, context)
        self._transmitter.quantities.append("T")

    def temperature_c(self) -> float:
        return self._transmitter.read(self._name, "T", TEMPERATURE)


DRIVER = Driver(VaisalaSettings, {"barometer": VaisalaBarometer, "thermometer": VaisalaThermometer})
