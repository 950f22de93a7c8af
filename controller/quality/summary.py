"""Control charts as JSON, and what they advise."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

from sequences.phrase import Phrase, phrase
from sequences.quality.barometer import correction_findings, dependence
from sequences.quality.chart import LEAST_POINTS, Chart, Point, Subject


def advice_on(charts: Sequence[Chart], correction: str) -> list[Phrase]:
    """Baselines that can be set or are due for revision, and a correction that does not fit."""
    told = []
    if ready := sum(c.baseline is None and _since_repair(c) >= LEAST_POINTS for c in charts):
        text = phrase(
            "Charts that have points enough, but no lines yet: {count}. Set them with"
            " `gcpilot baseline`.",
            count=ready,
        )
        told.append(text)
    if due := [points for chart in charts if (points := chart.revision_due)]:
        text = phrase(
            "Baselines due for revision, as {points} points have gathered: {count}. Revise them"
            " with `gcpilot baseline`.",
            points=min(due),
            count=len(due),
        )
        told.append(text)
    gases: dict[str, dict[Subject, Sequence[Point]]] = defaultdict(dict)
    for chart in charts:
        gases[chart.subject.gas][chart.subject] = chart.points
    for its in gases.values():
        for finding in correction_findings(dependence(its, correction)):
            told += filter(None, (finding.flag.text, finding.advice))
    return told


def _since_repair(chart: Chart) -> int:
    repairs = [index for index, point in enumerate(chart.points) if "repair" in point.marks]
    return len(chart.points) - max(repairs, default=0)


def chart_document(chart: Chart) -> dict[str, Any]:
    baseline = chart.baseline and {
        key: value.isoformat() if isinstance(value, datetime) else value
        for key, value in asdict(chart.baseline).items()
    }
    return {
        **asdict(chart.subject),
        "unit": chart.subject.unit,
        "certified": chart.certified,
        "baseline": baseline,
        "revision_due": chart.revision_due,
        "points": [
            {
                "at": point.at.isoformat(),
                "value": point.value,
                "run": point.run,
                "step": point.step,
                "cylinder": point.cylinder,
                "pressure_kpa": point.pressure_kpa,
                "temperature_c": point.temperature_c,
                "accepted": point.accepted,
                "marks": list(point.marks),
            }
            for point in chart.points
        ],
    }
