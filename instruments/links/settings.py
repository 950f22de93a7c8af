"""The keys that say where a device is, and the link that they lead to."""

import re
from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from instruments.driver import Context, DriverSettings
from instruments.links.link import Link
from instruments.links.modbus import Modbus
from instruments.links.text import TextDialogue
from instruments.wires import Port, Wires

Word = Annotated[int, Field(strict=True, ge=0, le=0xFFFF)]
Baud = Annotated[int, Field(ge=50, le=4_000_000)]
Timeout = Annotated[float, Field(gt=0, le=30)]


def _printable(name: str) -> str:
    if not (name.strip() and name.isprintable()):
        raise ValueError("must be a name without control characters")
    return name.strip()


Name = Annotated[str, AfterValidator(_printable)]


class LinkSettings(DriverSettings):
    """A driver's subclass gives its maker's own defaults."""

    addressed_by: ClassVar[str | None] = None
    """The key that tells two of these apart on one port, unless one may fill two roles."""

    baud: Baud = 9600
    data_bits: Literal[7, 8] = 8
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1
    timeout_s: Timeout = 0.25
    local_echo: bool = False

    @field_validator("parity", mode="before")
    @classmethod
    def _initial(cls, value: object) -> object:
        spelt = isinstance(value, str) and value.lower() in {"n", "e", "o", "none", "even", "odd"}
        return str(value)[0].upper() if spelt else value

    @property
    @abstractmethod
    def place(self) -> str:
        """Where the device is, as the user knows it."""

    @abstractmethod
    def open_port(self, wires: Wires) -> Port: ...

    @property
    def link_key(self) -> str:
        """Equal for the devices on one port."""
        is_com = re.fullmatch(r"(?:\\\\\.\\)?(COM\d+)", self.place, re.IGNORECASE)
        return is_com[1].upper() if is_com else self.place

    @property
    def line(self) -> dict[str, int | str]:
        return self.model_dump(include={"baud", "data_bits", "parity", "stop_bits"})

    def link(self, context: Context) -> Link:
        if self.link_key not in context.links:
            link = Link(self.place, lambda: self.open_port(context.wires), context.watch)
            context.links[self.link_key] = link
            context.closers.append(link.close)
        return context.links[self.link_key]

    def text(self, context: Context, terminator: str) -> TextDialogue:
        """A dialogue in lines of ASCII; `terminator` ends each command."""
        return TextDialogue(context.name, self.link(context), self.timeout_s, terminator)


class SerialSettings(LinkSettings):
    port: Name

    @property
    def place(self) -> str:
        return self.port

    def open_port(self, wires: Wires) -> Port:
        return wires.serial(self.port, self.line)


class VisaSettings(LinkSettings):
    """A VISA resource, or a serial port in its stead."""

    resource: Name | None = None
    backend: str = "@py"
    port: Name | None = None
    timeout_s: Timeout = 1.0

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.resource is None) == (self.port is None):
            raise ValueError("needs either resource (a VISA name) or port (a serial port)")
        return self

    @property
    def place(self) -> str:
        return self.resource or self.port or ""

    def open_port(self, wires: Wires) -> Port:
        if self.resource:
            return wires.visa(self.resource, self.backend, self.line)
        return wires.serial(self.place, self.line)


class ModbusSettings(LinkSettings):
    port: Name | None = None
    host: Name | None = None
    tcp_port: int = Field(default=502, ge=1, le=0xFFFF)
    unit_id: int = Field(default=1, strict=True, ge=0, le=255)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.port is None) == (self.host is None):
            raise ValueError("needs either port (Modbus RTU) or host (Modbus TCP)")
        if self.port and self.unit_id == 0:
            raise ValueError("unit_id 0 is the broadcast address, which every unit would obey")
        return self

    @property
    def place(self) -> str:
        return self.port or f"{self.host}:{self.tcp_port}"

    def open_port(self, wires: Wires) -> Port:
        if self.host:
            return wires.tcp(self.host, self.tcp_port)
        return wires.serial(self.place, self.line)

    def modbus(self, context: Context) -> Modbus:
        # RTU frames lie 3.5 characters of 11 bits apart, and never less than 1.75 ms.
        gap_s = None if self.host else max(38.5 / self.baud, 0.00175)
        link = self.link(context)
        return Modbus(context.name, link, self.unit_id, self.timeout_s, gap_s, self.local_echo)
