"""Injections as other systems get them. The table is one that `gcpilot process` takes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from datetime import tzinfo
from typing import Any

from controller.reports.export.sheets import Rows, Value
from db.views import StoredPeak

_PEAK_FIELDS = [field.name for field in fields(StoredPeak)]
_AREA_COLUMNS = ("component", "area", "channel", "retention_s", "width_s")
_SHARED_COLUMNS = (
    "pressure_kpa",
    "temperature_c",
    "injected_at",
    "after_gap",
    "excluded",
    "simulated",
    "unmeasured",
    "run",
    "step",
)
HEADER = ("injection", "gas", *_AREA_COLUMNS, *_SHARED_COLUMNS)


def _facts(stored: dict[str, Any], zone: tzinfo) -> dict[str, Any]:
    at = stored["injected_at"]
    return {
        # The letter keeps a spreadsheet from taking 7-12 for a date.
        "injection": f"R{stored['run']}-{stored['serial']}",
        "gas": stored["gas"],
        "pressure_kpa": stored["pressure_kpa"],
        "temperature_c": stored["temperature_c"],
        "injected_at": at and at.astimezone(zone).isoformat(),
        "after_gap": stored["after_gap"],
        "excluded": stored["excluded"],
        "simulated": stored["simulated"],
        "unmeasured": stored["unmeasured"] or [],
        "run": stored["run"],
        "step": stored["number"],
    }


def _areas(assignment: dict[str, Any]) -> Sequence[tuple[Value, ...]]:
    """Each component's raw area, and a bridge component's once more for each further detector."""
    areas = assignment["areas"]
    retention_s, width_s = assignment.get("retention_s", {}), assignment.get("width_s", {})
    channels: dict[str, str] = {}
    bridges = []
    for channel, its in assignment.get("channel_areas", {}).items():
        for name, area in its.items():
            if area == areas.get(name) and name not in channels:
                channels[name] = channel
            else:
                bridges.append((name, area, channel, None, None))
    return [
        (name, area, channels.get(name), retention_s.get(name), width_s.get(name))
        for name, area in areas.items()
    ] + bridges


def as_documents(injections: Iterable[dict[str, Any]], zone: tzinfo) -> Iterator[dict[str, Any]]:
    for stored in injections:
        areas = [dict(zip(_AREA_COLUMNS, row, strict=True)) for row in _areas(stored["assignment"])]
        peaks = [dict(zip(_PEAK_FIELDS, peak, strict=True)) for peak in stored["peaks"] or ()]
        yield _facts(stored, zone) | {"areas": areas, "peaks": peaks}


def as_rows(injections: Iterable[dict[str, Any]], zone: tzinfo) -> Iterator[Rows]:
    for stored in injections:
        facts = _facts(stored, zone)
        facts["unmeasured"] = " ".join(facts["unmeasured"]) or None
        shared = [facts[column] for column in _SHARED_COLUMNS]
        yield Rows((facts["injection"], facts["gas"]), _areas(stored["assignment"]), shared)
