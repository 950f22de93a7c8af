"""Alarms and summaries through Apprise, to a server on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from controller.problems import BadInput
from controller.runner.start import Onlooker
from db import reading
from tests.nights import CALIBRATE, WELL, Night, statuses


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            served.gate.wait(30)
            served.got.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(served.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    served = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.got, served.status, served.gate = [], 200, threading.Event()
    served.settings = {"notify.urls": [f"json://127.0.0.1:{served.server_port}/?rto=30"]}
    threading.Thread(target=served.serve_forever, args=(0.05,), daemon=True).start()
    yield served
    served.shutdown()
    served.server_close()


def test_an_alarm_and_the_summary_go_out_and_a_stuck_server_delays_nothing(tmp_path, server):
    steps = [CALIBRATE, WELL]
    night = Night(
        tmp_path, steps, server.settings | {"lab.language": "en"}, contents_cm3={"cal": 10}
    )
    ended = []

    class Opener(Onlooker):
        def event(self, at, kind, text):
            if str(text) == "The run is complete":
                ended.append(list(server.got))
                server.gate.set()

    assert statuses(night.run(Opener())) == ["incomplete", "skipped"]
    assert ended == [[]]
    alarm, summary = server.got[0], server.got[-1]
    assert alarm["title"] == "[SIMULATED] gcpilot station #1: Alarm"
    assert "cal ran out" in alarm["message"]
    assert "0 accepted, 0 rejected, 1 skipped, 1 incomplete" in summary["message"]


def test_a_failed_notification_is_journalled(tmp_path, server):
    server.status = 500
    server.gate.set()
    night = Night(tmp_path, [CALIBRATE], server.settings, contents_cm3={"cal": 10})
    night.run()
    with night.reading() as connection:
        events = reading.events_of(connection, 1, kinds=("notification",))
    assert "address 1 was not delivered" in str(events[0].text)


def test_a_run_that_lasts_sums_up_each_morning(tmp_path, server):
    server.gate.set()
    Night(tmp_path, [{"do": "wait", "duration": "2 d"}], server.settings).run()
    assert len(server.got) == 3


def test_a_bad_address_is_refused_without_being_shown(tmp_path):
    night = Night(tmp_path, settings={"notify.urls": ["nosuch://user:secret@127.0.0.1"]})
    with pytest.raises(BadInput, match="does not understand URL 1") as refused:
        night.run()
    assert "secret" not in str(refused.value)
