"""A gas detector's alarm contact on a module's input."""

from collections.abc import Mapping, Sequence
from typing import Literal

from instruments.driver import Context, Driver
from instruments.drivers.relay_module import Channel, OnModule
from instruments.roles import GasDetector, Identity


class InputSettings(OnModule):
    input: Channel
    tripped_when: Literal["off", "on"] = "off"

    def inputs_used(self) -> Mapping[str, Sequence[int]]:
        return {"input": [self.input]}


class InputDetector(GasDetector):
    def __init__(self, settings: InputSettings, context: Context) -> None:
        self._module = settings.attach(context)
        self._input = settings.input
        self._alarm_is_on = settings.tripped_when == "on"

    def identify(self) -> Identity:
        warnings = ["it is tripped"] if self.tripped() else []
        if self._alarm_is_on:
            warnings.append('with tripped_when = "on", a cut cable reads as no gas')
        return Identity(f"input {self._input} of {self._module.name}", warnings=tuple(warnings))

    def tripped(self) -> bool:
        return self._module.input(self._input) == self._alarm_is_on


DRIVER = Driver(InputSettings, {"gas_detector": InputDetector})
