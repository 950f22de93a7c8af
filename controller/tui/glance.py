"""The station as the screen last saw it."""

from dataclasses import dataclass, field
from typing import Literal

from rich.text import Text

from controller.runner.pulse import HOLDS, Pulse
from controller.tui.words import BAD, FAINT, GOOD, LIVE, WARNING, _
from db.views import AlarmView, EventView, RunView, StepView
from sequences.phrase import N_
from sequences.steps import Step

State = Literal[
    "unknown",
    "idle",
    "starting",
    "running",
    "held",
    "asking",
    "stopping",
    "silent",
    "dead",
    "halted",
    "completed",
]
_STATES: dict[State, tuple[str, str, str]] = {
    "unknown": ("…", N_("Reading the journal"), FAINT),
    "idle": ("○", N_("Idle"), FAINT),
    "starting": ("…", N_("Starting"), LIVE),
    "running": ("▶", N_("Running"), LIVE),
    "held": ("‖", N_("Paused"), WARNING),
    "asking": ("?", N_("Operator needed"), WARNING),
    "stopping": ("▶", N_("Stopping"), WARNING),
    "silent": ("!", N_("Runner silent"), BAD),
    "dead": ("✗", N_("Runner dead"), BAD),
    "halted": ("■", N_("Halted"), BAD),
    "completed": ("■", N_("Completed"), GOOD),
}


@dataclass(frozen=True)
class Story:
    """What a run's journal holds. It is read again only when the journal has grown."""

    steps: tuple[StepView, ...] = ()
    """The newest ones, oldest first."""
    counts: dict[str, int] = field(default_factory=dict)
    ahead: tuple[Step, ...] = ()
    events: tuple[EventView, ...] = ()
    ending: EventView | None = None


@dataclass(frozen=True)
class Glance:
    loaded: bool = False
    run: RunView | None = None
    pulse: Pulse = field(default_factory=Pulse)
    story: Story = field(default_factory=Story)
    alarms: tuple[AlarmView, ...] = ()
    """Not acknowledged; the most urgent first."""
    alive: bool = False
    held: bool = False
    """Another process has the station's lock. This is known without the database."""
    silent: bool = False
    starting: bool = False
    trouble: str = ""
    """Why the database cannot be read; the rest is then as it was last seen."""

    @property
    def unfinished(self) -> bool:
        return self.run is not None and self.run.status != "completed"

    @property
    def free(self) -> bool:
        return self.loaded and not (self.alive or self.held or self.starting)

    @property
    def state(self) -> State:
        if self.starting:
            return "starting"
        if self.run is None:
            return "idle" if self.loaded else "unknown"
        if self.run.status != "running":
            return self.run.status
        signs: dict[State, object] = {
            "dead": not self.alive,
            "silent": self.silent,
            "held": self.pulse.hold,
            "asking": self.pulse.prompt,
            "stopping": self.pulse.stopping,
        }
        return next((state for state, sign in signs.items() if sign), "running")

    def badge(self, *, in_full: bool = False) -> Text:
        mark, name, style = _STATES[self.state]
        if self.state == "held" and self.pulse.hold and in_full:
            name = HOLDS[self.pulse.hold]
        return Text(f"{mark} {_(name)}", style)

    def status_of(self, view: StepView) -> str:
        """A step with no result is incomplete only if no runner is at work on it."""
        in_hand = self.alive and self.run is not None and self.run.id == view.run
        return "current" if in_hand and view.result is None else view.status
