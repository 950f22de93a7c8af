"""Holds the station for a check or for manual control, on a thread that outlives the screen."""

import itertools
import logging
import queue
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace

from controller.problems import BadInput, refusal
from controller.runner.inspection import inspect_rig
from controller.runner.signals import StopOrder
from controller.runner.world import World
from controller.settings.load import load_station
from controller.tui.devices.hands import Hands, Refused
from controller.tui.session import Session
from controller.tui.words import _
from instruments.errors import DeviceError
from instruments.registry import find_faults
from instruments.rig import build_rig
from instruments.watch import Interrupted, Watch

Order = Callable[[Hands], object]

_NAME = "manual control"
_TURN_S = 0.1
_IDLE_S = 600
_SPEED_OF_A_CHECK = 30
"""Only a simulated lab has a speed; under the operator's hands it runs in real time."""
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sight:
    """The rig as the thread last saw it."""

    identities: dict[str, str] = field(default_factory=dict)
    states: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    in_control: bool = False
    open_for_s: float | None = None
    complaint: str = ""
    left_safe: bool | None = None
    """Once manual control has ended: whether every device confirmed the safe state."""


class Service(threading.Thread):
    """It ends when told to, on a signal, on the stop file, when idle, and with the main thread."""

    def __init__(self, session: Session, *, manual: bool) -> None:
        super().__init__(name=_NAME, daemon=False)
        self.manual = manual
        self.sight = Sight()
        self._session = session
        self._orders: queue.Queue[tuple[str, Order]] = queue.Queue()
        self._world: World
        self._stop_order = StopOrder(session.hold)

    def order(self, name: str, order: Order) -> None:
        self._orders.put((name, order))

    def end(self) -> None:
        self._stop_order.give("ended")

    def run(self) -> None:
        try:
            with ExitStack() as stack, suppress(Interrupted):
                hands = self._take_station(stack)
                if self.manual:
                    stack.callback(self._leave_safe, hands)
                    hands.secure()
                self._inspect(hands)
                if self.manual:
                    self._serve(hands)
        except BadInput as bad:
            self.sight = replace(self.sight, complaint=str(bad))
        except Exception as error:
            _log.exception("in %s", _NAME)
            self.sight = replace(self.sight, complaint=repr(error))

    def _reason_to_stop(self) -> str | None:
        orphaned = None if threading.main_thread().is_alive() else "orphaned"
        return self._session.ending.reason or orphaned or self._stop_order()

    def _take_station(self, stack: ExitStack) -> Hands:
        session = self._session
        # A port may just have been corrected in the file.
        station = session.station = load_station(session.station.path, "read")
        if not station.devices or find_faults(station.devices):
            raise refusal(_("The station's [devices] table has a mistake; see Sequence"))
        stack.enter_context(session.own_hold())
        stack.enter_context(session.hold.held())
        world = self._world = stack.enter_context(session.world(_SPEED_OF_A_CHECK))
        watch = Watch(world.clock, self._reason_to_stop)
        rig = build_rig(world.devices, station.path.parent, world.wires, watch)
        return Hands(station, stack.enter_context(closing(rig)), watch)

    def _inspect(self, hands: Hands) -> None:
        found = inspect_rig(hands.station, None, hands.rig, hands.watch)
        hands.errors |= found.errors
        for name in found.identities.keys() - found.errors.keys():
            hands.read(name)
        identities = {name: each.description for name, each in found.identities.items()}
        self._publish(
            hands, identities=identities, simulated=found.simulated, in_control=self.manual
        )

    def _serve(self, hands: Hands) -> None:
        self._world.obey("speed", {"speed": 1})
        ordered_at = time.monotonic()
        for device in itertools.cycle(self.sight.states or [""]):
            if time.monotonic() - ordered_at > _IDLE_S:
                return
            try:
                hands.tend()
                if self._orders.empty():
                    hands.read(device)
                else:
                    name, order = self._orders.get()
                    ordered_at = time.monotonic()
                    _log.info("%s by %s: %s", _NAME, self._session.operator, name)
                    self._publish(hands, complaint="")
                    order(hands)
            except Refused as refused:
                self._publish(hands, complaint=str(refused))
            except DeviceError as error:
                hands.errors[error.device] = error.what
                faults = hands.secure().faults.values()
                self._publish(hands, complaint="; ".join(dict.fromkeys((str(error), *faults))))
            self._publish(hands)
            hands.watch.sleep(_TURN_S)

    def _leave_safe(self, hands: Hands) -> None:
        safety = hands.secure()
        _log.info("%s ended: %s", _NAME, safety if safety.faults else "safe")
        hands.states.clear()
        self._publish(hands, in_control=False, left_safe=safety.confirmed, complaint=str(safety))

    def _publish(self, hands: Hands, **changes: object) -> None:
        seen = {"states": dict(hands.states), "errors": dict(hands.errors), **changes}
        self.sight = replace(self.sight, open_for_s=hands.open_for_s, **seen)  # type: ignore[arg-type]
