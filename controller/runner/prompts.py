"""Asking the operator for what the station cannot do or measure by itself (Part 7, 10.3)."""

from collections.abc import Mapping
from typing import Any

from controller.runner.bench import Bench, Halt
from controller.runner.pulse import Prompt
from controller.settings.station import Station
from sequences.decision import Source
from sequences.metrology.correction import Reading
from sequences.phrase import Phrase, phrase


class Prompter:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        # No answer that was meant for a runner that died may fit a prompt of this one.
        self._number = bench.journal.run.batches
        self._asked_at = 0.0
        self.delay_s = 0.0
        """How long the last answer took to reach the runner."""
        self._answer: dict[Reading, float] | None = None

    def ask(
        self, kind: Any, source: Source, text: Phrase, readings: tuple[Reading, ...] = ()
    ) -> dict[Reading, float] | None:
        """Put the question up if it is not yet; gives the answer once there is one."""
        bench = self._bench
        prompt = bench.pulse.prompt
        if prompt is None:
            self._number += 1
            self._asked_at = bench.monotonic()
            where: dict[str, Any] = {"gas": source.name, "position": source.position}
            bench.pulse.prompt = Prompt(
                number=self._number, kind=kind, text=text, readings=readings, **where
            )
            bench.journal.event("prompt", text, number=self._number)
        elif (answer := self._answer) is not None:
            self.withdraw()
            return answer
        elif bench.monotonic() - self._asked_at > bench.station.running.long_gap_s:
            raise Halt("no-operator", phrase("Nobody answered the prompt"))
        return None

    def withdraw(self) -> None:
        self._bench.pulse.prompt = self._answer = None

    def answer(self, data: Mapping[str, Any], delay_s: float) -> bool:
        """Whether it was taken. `data` has the prompt's `number`, and its readings by name."""
        prompt = self._bench.pulse.prompt
        if prompt is None or data.get("number") != prompt.number:
            return False
        for name in prompt.readings:
            if complaint := complaint_about(self._bench.station, name, data.get(name)):
                prompt.complaint = complaint
                self._bench.journal.event("prompt", complaint, number=prompt.number)
                return False
        self.delay_s = delay_s
        self._answer = {name: float(data[name]) for name in prompt.readings}
        return True


def complaint_about(station: Station, name: Reading, value: float | None) -> Phrase | None:
    """A typed reading must lie in the same range as a measured one."""
    low, high = getattr(station.ambient, name)
    if value is not None and low <= value <= high:
        return None
    if name == "pressure_kpa":
        return phrase("The pressure must be {low:g} to {high:g} kPa", low=low, high=high)
    return phrase("The temperature must be {low:g} to {high:g} °C", low=low, high=high)
