"""The gas path, from the cylinder to the GC, with the pipes that carry gas drawn heavy."""

from dataclasses import dataclass
from functools import cache

from rich.text import Text

from controller.runner.pulse import Pulse
from controller.tui.widgets import Picture
from controller.tui.words import (
    FAINT,
    LIVE,
    WARNING,
    _,
    bar,
    gc_state,
    number,
    one_line,
    shutoff_state,
)

_SHARES = (17, 12, 11, 12, 24)


@dataclass
class _Part:
    name: str
    state: Text
    detail: Text
    feeds: bool = False
    """Gas goes from it to the next part."""
    busy: bool = False


@cache
def _state_names() -> dict[str, str]:
    from controller.runner.analysis import AnalysisMachine
    from controller.runner.sampling import SamplingMachine

    machines = (SamplingMachine, AnalysisMachine)
    return {state.id: state.name for machine in machines for state in machine.states}


def state_name(state: str) -> str:
    return _(_state_names().get(state, state))


class GasPath(Picture):
    def draw(self, width: int, height: int) -> list[Text]:
        pulse = self.glance.pulse
        pipe = max(2, width // 22 - 1)
        room = width - pipe * (len(_SHARES) - 1)
        widths = [room * share // sum(_SHARES) for share in _SHARES]
        widths[-1] += room - sum(widths)
        lines = [Text() for _line in range(4)]
        parts = _parts(pulse, widths[-1] - 4)
        for part, part_width in zip(parts, widths, strict=True):
            _add_box(lines, part, part_width)
            if part is not parts[-1]:
                heavy = Text("━" * (pipe - 1) + "▶", LIVE)
                for row, line in enumerate(lines):
                    joint = heavy if part.feeds else Text("┄" * pipe, FAINT)
                    line.append(joint if row == 1 else " " * pipe)
        return [*lines, _conditions(pulse, width)]


def _parts(pulse: Pulse, gc_width: int) -> list[_Part]:
    flowing, injecting = pulse.shutoff_open, pulse.valve == "inject"
    port = _("port {position}", position=pulse.position) if pulse.position else ""
    shutoff = Text(shutoff_state(flowing), f"bold {WARNING}" if flowing else "")
    flow = pulse.flow_cm3_min if flowing or pulse.sampling != "safe" else None
    valve = Text(_("inject"), f"bold {LIVE}") if injecting else Text(_("load"))
    outlet = _("to GC") if injecting else _("to vent")
    return [
        _Part(_("Gas"), one_line(pulse.gas or "—", "bold"), Text(port, FAINT), flowing, flowing),
        _Part(_("Shutoff"), shutoff, Text(), flowing, flowing),
        _Part(_("Flow"), Text(number(flow, ".1f")), Text(_("cm³/min"), FAINT), flowing, flowing),
        _Part(_("Valve"), valve, Text(outlet, FAINT), injecting, flowing or injecting),
        _gc(pulse, gc_width),
    ]


def _gc(pulse: Pulse, width: int) -> _Part:
    if pulse.analysed_gas is None:
        ready = gc_state(pulse.gc_ready)
        return _Part(_("GC"), Text(state_name(pulse.analysis)), Text(ready, FAINT))
    minutes, seconds = divmod(round(max(0.0, pulse.run_s - pulse.analysed_s)), 60)
    left = f" {minutes:2}:{seconds:02}"
    progress = Text.assemble(bar(pulse.analysed_s / (pulse.run_s or 1), width - len(left)), left)
    progress.style = LIVE
    name = f"{_('GC')}: {pulse.analysed_gas}"
    return _Part(name, Text(state_name(pulse.analysis)), progress, busy=True)


def _add_box(lines: list[Text], part: _Part, width: int) -> None:
    frame = LIVE if part.busy else FAINT
    name = one_line(part.name)
    name.truncate(width - 4, overflow="ellipsis")
    lines[0].append(f"╭ {name.plain} {'─' * (width - 4 - name.cell_len)}╮", frame)
    for line, content in zip(lines[1:3], (part.state, part.detail), strict=True):
        content.truncate(width - 3, overflow="ellipsis", pad=True)
        line.append("│ ", frame).append(content).append("│", frame)
    lines[3].append(f"╰{'─' * (width - 2)}╯", frame)


def _conditions(pulse: Pulse, width: int) -> Text:
    readings = Text.assemble(
        ("P ", FAINT),
        f"{number(pulse.pressure_kpa, '.2f')} {_('kPa')}",
        ("   t ", FAINT),
        f"{number(pulse.temperature_c, '.1f')} °C",
        ("   q ", FAINT),
        f"{number(pulse.q, '.4f')} ",
    )
    doing = Text(f" {state_name(pulse.sampling)}", FAINT if pulse.sampling == "safe" else LIVE)
    doing.truncate(max(0, width - readings.cell_len), pad=True)
    return Text.assemble(doing, readings)
