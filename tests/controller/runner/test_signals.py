"""What can be shown of the Windows console's handler without Windows."""

import threading

from controller.runner.hold import StationHold
from controller.runner.signals import StopOrder

CTRL_C, CTRL_CLOSE = 0, 2


def test_closing_the_console_orders_a_stop_and_waits_for_the_runner(tmp_path):
    stop = StopOrder(StationHold(tmp_path / "station.toml"))
    handler = threading.Thread(target=stop.on_console_event, args=(CTRL_CLOSE,))
    with stop.listening():
        assert (stop.on_console_event(CTRL_C), stop()) == (False, None)
        handler.start()
        while stop() is None:
            handler.join(0.01)
        assert (stop(), handler.is_alive()) == ("CTRL_CLOSE", True)
    handler.join(2)
    assert not handler.is_alive()
