"""Real processes, signals, ptys and sockets, judged by the simulator's own record."""

import os
import signal
import sys
import tomllib

import pytest

from tests.nights import CALIBRATE, WELL, statuses
from tests.served import Served, ended, until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs ptys and POSIX signals")
LONG_PURGE = {"sampling.lines_cm3": 5, "devices.shutoff.lease_s": 4}


def test_a_run_that_is_killed_and_resumed(tmp_path):
    with Served(tmp_path, [CALIBRATE, WELL]) as lab:
        devices = tomllib.loads(lab.station.read_text("utf-8"))["devices"].values()
        assert any("SOCKET" in table.get("resource", "") for table in devices)
        assert any(os.path.realpath(table.get("port", "")).startswith("/dev/") for table in devices)
        runner = lab.run()
        until(lambda: lab.record["injection_count"] == 2)
        until(lambda: lab.state["valve"] == "inject")
        until(lambda: lab.state["gas_flowing"])
        runner.kill()
        runner.wait()
        status, run = ended(lab.run("--resume"))
        record = lab.record
        assert lab.command("audit")[0] == 0
    assert (status, run["simulated"], statuses(run)) == (0, True, ["accepted", "accepted"])
    assert [one["gas"] for one in record["injections"]] == ["cal"] * 3 + ["Well 12"] * 2
    for one in record["injections"]:
        assert one["purge_volumes"] >= 20
        assert one["least_flow_cm3_min"] >= 25
        assert 1 < one["stop_s"] <= 2
        assert one["gc_starts"] == 1
    assert (record["violations"], record["state"]["safe"]) == ([], True)


def test_every_way_to_end_a_run_leaves_the_gas_off(tmp_path):
    with Served(tmp_path, [CALIBRATE], LONG_PURGE, "--sockets") as lab:
        for way in ("SIGINT", "SIGTERM", "SIGHUP", "safe", "abort"):
            runner = lab.run(*(() if way == "SIGINT" else ("--resume",)))
            until(lambda: lab.state["gas_flowing"])
            if way == "SIGINT":
                assert ended(lab.run())[0] == 2
            if way.startswith("SIG"):
                runner.send_signal(getattr(signal, way))
            else:
                assert lab.command(way)[0] == 0
            status, run = ended(runner)
            assert (status, run["status"], lab.state["safe"]) == (3, "halted", True)
        assert lab.record["lease_lapses"] == []
        runner = lab.run("--resume")
        until(lambda: lab.state["gas_flowing"])
        runner.send_signal(signal.SIGSTOP)
        until(lambda: lab.record["lease_lapses"], 30)
        assert lab.state["safe"]
        assert lab.command("safe")[0] == 0
        assert runner.wait(10) == -signal.SIGKILL
        assert "its runner is dead" in lab.command("results")[1]
