"""A GC started by a relay contact, with its ready line on an input."""

from collections.abc import Mapping, Sequence

from instruments.driver import Context, Driver
from instruments.drivers.folder_gc import FolderGc, FolderGcSettings
from instruments.drivers.relay_module import Channel, OnModule
from instruments.roles import Identity, Mark


class RemoteStartSettings(OnModule, FolderGcSettings):
    start_relay: Channel
    ready_input: Channel | None = None
    injects: bool = False

    def relays_used(self) -> Mapping[str, Sequence[int]]:
        return {"start_relay": [self.start_relay]}

    def inputs_used(self) -> Mapping[str, Sequence[int]]:
        return {} if self.ready_input is None else {"ready_input": [self.ready_input]}


class RemoteStartGc(FolderGc):
    def __init__(self, settings: RemoteStartSettings, context: Context) -> None:
        super().__init__(settings, context)
        self.injects = settings.injects
        self._module = settings.attach(context)
        self._start_relay = settings.start_relay
        self._ready_input = settings.ready_input

    def identify(self) -> Identity:
        warnings = self._folder.check()
        self._module.is_on(self._start_relay)
        self.is_ready()
        description = f"started by relay {self._start_relay} of {self._module.name}"
        return Identity(description, warnings=warnings)

    def is_ready(self) -> bool | None:
        return None if self._ready_input is None else self._module.input(self._ready_input)

    def mark(self, unclaimed: Mark | None) -> Mark:
        # The last chance to spend time on the module: a contact left closed gives no edge.
        self._module.wake()
        if self._module.is_on(self._start_relay):
            self._module.switch(self._start_relay, False)
        return super().mark(unclaimed)

    def start(self) -> None:
        self._module.pulse(self._start_relay)


DRIVER = Driver(RemoteStartSettings, {"gc": RemoteStartGc})
