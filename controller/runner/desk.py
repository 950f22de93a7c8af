"""Operator requests, read from the journal: pause, resume, skip, stop, abort, answer."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from typing import Any

from controller.runner.bench import Bench
from controller.runner.sequencer import Sequencer
from controller.runner.signals import ABORT
from controller.runner.world import World
from db.operators import requests_of
from db.views import RequestView
from instruments.watch import Interrupted
from sequences.phrase import Phrase, phrase

LOOK_S = 0.25


class Desk:
    def __init__(self, bench: Bench, sequencer: Sequencer, world: World, last_request: int) -> None:
        self.stopping = False
        self._bench = bench
        self._sequencer = sequencer
        self._world = world
        self._last = last_request
        self._skip: int | None = None
        self._looked_at = -math.inf

    @property
    def skipping(self) -> bool:
        return self._skip is not None

    def tend(self) -> None:
        bench = self._bench
        if bench.monotonic() - self._looked_at >= max(LOOK_S, bench.watch.clock.slice_s) * 0.99:
            self._looked_at = bench.monotonic()
            asked = partial(requests_of, run_id=bench.journal.run.id, after=self._last)
            for request in bench.recorder.read(asked) or ():
                self._last = request.id
                if told := self._obey(request):
                    bench.journal.event("request", told, request=request.id, asked=request.kind)
        if (prompt := bench.pulse.prompt) and (answer := self._world.stand_in(prompt)):
            self._answer(answer, 0.0)
        self._skip_when_free()

    def _obey(self, request: RequestView) -> Phrase | None:
        course, who = self._sequencer.course, request.who
        match request.kind:
            case "abort":
                raise Interrupted(ABORT)
            case "pause":
                self._sequencer.cancel()
                course.move(paused=True)
                return phrase("Paused by {who}", who=who)
            case "resume":
                self.stopping = False
                course.move(paused=False, unconfirmed=False)
                return phrase("Resumed by {who}", who=who)
            case "stop":
                self.stopping = True
                return phrase("{who} asked to stop after this injection", who=who)
            case "skip" if request.data.get("step", course.place.current) == course.place.current:
                self._skip = course.place.current
                return phrase("{who} asked to skip step {number}", who=who, number=self._skip or 0)
            case "answer":
                delay_s = (datetime.now(UTC) - request.at).total_seconds()
                return (
                    phrase("Confirmed by {who}", who=who)
                    if self._answer(request.data, delay_s)
                    else None
                )
        if self._world.obey(request.kind, request.data):
            return phrase("{who} changed the simulation: {what}", who=who, what=_listed(request))
        return phrase("A request by {who} no longer applies: {what}", who=who, what=request.kind)

    def _answer(self, data: Mapping[str, Any], delay_s: float) -> bool:
        prompt = self._bench.pulse.prompt
        taken = self._sequencer.line.prompter.answer(data, delay_s)
        if prompt and taken:
            self._world.answered(prompt)
        return taken

    def _skip_when_free(self) -> None:
        """An injection that is in the GC is collected first, and may yet decide the step."""
        if self._skip is not None and not self._sequencer.analysing:
            if self._skip == self._sequencer.course.place.current:
                self._sequencer.skip()
            self._skip = None


def _listed(request: RequestView) -> str:
    return " ".join([request.kind, *map(str, request.data.values())])
