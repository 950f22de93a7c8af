"""A manual station answered on the runner's standard input."""

import subprocess

from tests.nights import CALIBRATE, write_station
from tests.served import GCPILOT

MANUAL = {f"devices.{role}": None for role in ("selector", "injector", "shutoff", "flow")}
MANUAL |= {"devices.thermometer": {"driver": "manual"}}


def test_only_what_is_typed_after_a_question_answers_it(tmp_path):
    station, sequence = write_station(tmp_path, [CALIBRATE], MANUAL)
    command = [*GCPILOT, "run", sequence, "--station", station, "--sim", "--speed", "60"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8", bufsize=1) as runner:
        answers = iter(["\n\n\n", "\n", "warm\n", "220\n", "22,5\n", "\n"])
        runner.stdin.write("\n" * 9)
        told = []
        for line in runner.stdout:
            told.append(line)
            if line.startswith(("Press Enter", "Temperature")):
                runner.stdin.write(next(answers, ""))
            if "Injection 1 of cal collected" in line:
                break
        runner.terminate()
    assert next(answers, None) is None
    assert sum("Confirmed by" in line for line in told) == 4
    assert any("must be 0 to 100" in line for line in told)
