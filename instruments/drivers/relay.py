"""A normally closed shutoff valve on a relay: energised is open."""

import math
from collections.abc import Mapping, Sequence

from pydantic import Field

from instruments.driver import Context, Driver
from instruments.drivers.relay_module import Channel, OnModule
from instruments.roles import Identity, Shutoff


class RelaySettings(OnModule):
    relay: Channel
    lease_s: float = Field(default=20, ge=1, le=30)

    def relays_used(self) -> Mapping[str, Sequence[int]]:
        return {"relay": [self.relay]}


class RelayShutoff(Shutoff):
    def __init__(self, settings: RelaySettings, context: Context) -> None:
        self._watch = context.watch
        self._module = settings.attach(context)
        self._relay = settings.relay
        self._wanted_s = settings.lease_s
        self._leased_until_s = -math.inf
        self.lease_s = self._module.lease_s(settings.lease_s)

    def identify(self) -> Identity:
        self.is_open()
        lease = f"opened for {self.lease_s:g} s at a time" if self.lease_s else "with no lease"
        description = f"relay {self._relay} of {self._module.name}, {lease}"
        return Identity(description, warnings=self._module.arm())

    def open(self) -> None:
        self._watch.check()
        now_s = self._watch.clock.monotonic()
        # The module may have been reset or exchanged since the last purge.
        if now_s > self._leased_until_s:
            self._module.arm()
        self._module.lease(self._relay, self._wanted_s)
        self._leased_until_s = now_s + (self.lease_s or 0)

    def close(self) -> None:
        self._leased_until_s = -math.inf
        self._module.switch(self._relay, False)

    def is_open(self) -> bool:
        return self._module.is_on(self._relay)


DRIVER = Driver(RelaySettings, {"shutoff": RelayShutoff})
