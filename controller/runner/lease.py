"""A bench test of what the makers do not document: does a lease end, and can it be renewed?"""

from dataclasses import dataclass

from controller.runner.safety import make_safe
from instruments.errors import DeviceError
from instruments.rig import Rig
from instruments.watch import Watch

_SLACK_S = 1.5


@dataclass(frozen=True)
class LeaseTest:
    lease_s: float
    closes_by_itself: bool
    renewal_restarts: bool

    @property
    def passed(self) -> bool:
        return self.closes_by_itself and self.renewal_restarts


def run_lease_test(rig: Rig, watch: Watch) -> LeaseTest:
    """Opens the shutoff twice. It stays silent while it waits: any word would feed a watchdog."""
    shutoff = rig.shutoff
    if shutoff is None or (lease_s := shutoff.lease_s) is None:
        raise DeviceError(
            "shutoff", "it has no lease to test", "Use a module with a timer or watchdog"
        )
    try:
        if rig.flow:
            rig.flow.set_flow(0)
        shutoff.open()
        watch.sleep(lease_s + _SLACK_S)
        closes_by_itself = not shutoff.is_open()
        shutoff.open()
        watch.sleep(0.7 * lease_s)
        shutoff.open()
        watch.sleep(0.7 * lease_s)
        return LeaseTest(lease_s, closes_by_itself, renewal_restarts=shutoff.is_open())
    finally:
        make_safe(rig, watch)
