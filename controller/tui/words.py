"""The screen's language, and the marks that say what colour alone must not."""

from datetime import datetime, tzinfo

from rich.text import Text

from controller.cli.common import plain
from controller.language import Language
from controller.reports.wording import RULES, STEPS
from sequences.metrology.rounding import reported
from sequences.outcome import Outcome, Verdict
from sequences.phrase import N_, Phrase

GOOD, BAD, WARNING, LIVE, FAINT = "green", "bold red", "yellow", "cyan", "bright_black"

STATUSES = {
    "accepted": ("✓", N_("accepted"), GOOD),
    "rejected": ("✗", N_("rejected"), BAD),
    "skipped": ("–", N_("skipped"), WARNING),
    "incomplete": ("…", N_("incomplete"), WARNING),
    "current": ("▶", N_("under way"), LIVE),
    "ahead": ("·", N_("to come"), FAINT),
}
# The reports' longer names would leave no room for the sample's on 80 columns.
_SHORT_KINDS = {"control": N_("Control"), "primary": N_("Primary"), "evaluate": N_("Evaluation")}

_chosen = [Language()]


def speak(chosen: Language) -> None:
    _chosen[0] = chosen


def language() -> Language:
    return _chosen[0]


def _(template: str, /, **values: object) -> str:
    return language().gettext(template, **values)


def say(text: Phrase) -> str:
    return language().say(text)


def number(value: float | None, spec: str = "g") -> str:
    if value is None:
        return "—"
    # z: a meter's noise about zero must not read as -0.0.
    return language().number(value, f"z{spec}" if spec.startswith(".") else spec)


def clock(at: datetime, zone: tzinfo, *, seconds: bool = False) -> str:
    return at.astimezone(zone).strftime("%H:%M:%S" if seconds else "%H:%M")


def one_line(text: object, style: str = "") -> Text:
    """Users' text, as typed, for a place that has a single line."""
    return plain(str(text).replace("\n", " "), style)


def kind(do: str) -> str:
    return _(_SHORT_KINDS.get(do) or STEPS.get(do, do))


def step_name(do: str, name: str) -> Text:
    """A sample goes by its name alone."""
    return Text.assemble(one_line(name), ("" if do == "analyse" else f"  {kind(do)}", FAINT))


def status(name: str) -> Text:
    mark, word, style = STATUSES[name]
    return Text(f"{mark} {_(word)}", style)


def bar(share: float, width: int) -> Text:
    filled = round(width * min(1.0, max(0.0, share)))
    return Text.assemble("━" * filled, ("┄" * (width - filled), FAINT))


def share_of_limit(verdict: Verdict) -> float:
    """How much of its limit a value has used: above 1 it has failed."""
    if verdict.value is None or verdict.bound == "min" or verdict.limit <= 0:
        return 0.0 if verdict.passed else float("inf")
    return abs(verdict.value) / verdict.limit


def subject(verdict: Verdict) -> str:
    if verdict.component:
        return language().component(verdict.component)
    return _(RULES.get(verdict.rule, verdict.rule))


def comparison(verdict: Verdict) -> tuple[str, str, str]:
    """Value, sign and limit, with digits enough that a failed value never reads as its limit."""
    unit = " %" if verdict.unit == "rel%" else ""
    if verdict.value is None:
        return "—", " ", number(verdict.limit, ".2g") + unit
    places = next((n for n in range(8) if abs(verdict.limit) * 10**n >= 10), 4)
    places = max(places + (places < 4), 4 if verdict.bound == "min" and verdict.limit < 1 else 0)
    while not verdict.passed and places < 9:
        if f"{verdict.value:.{places}f}" != f"{verdict.limit:.{places}f}":
            break
        places += 1
    sign = {"max": ">≤", "min": "<≥"}[verdict.bound][verdict.passed]
    return number(verdict.value, f".{places}f"), sign, number(verdict.limit, f".{places}f") + unit


def gist(outcome: Outcome) -> str:
    """The two figures that gas is sold on."""
    told = []
    if methane := outcome.composition.get("methane"):
        told.append(f"CH₄ {methane.reported} %")
    if gross := outcome.properties.get("gross_mj_m3"):
        told.append(f"{reported(gross.value, gross.U)} {_('MJ/m³')}")
    return language().decimals(" · ".join(told))


def shutoff_state(is_open: bool) -> str:
    return f"● {_('open')}" if is_open else f"○ {_('closed')}"


def gc_state(ready: bool | None) -> str:
    return "" if ready is None else _("ready") if ready else _("not ready")
