"""What a step's points say on their charts, and which of it is news."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile

from sequences.outcome import Flag
from sequences.phrase import N_, Phrase, phrase
from sequences.quality.chart import SIGNALS, Mark, Point, Subject
from sequences.quality.finding import Finding
from sequences.quality.shewhart import RUN_POINTS, TREND_STEPS

Recent = Mapping[Subject, Sequence[Point]]
"""Each chart that a step put a point on, up to that point."""

_CODES: dict[Mark, str] = {
    "changed": "factor-changed",
    "action": "chart-action",
    "run": "chart-run",
    "trend": "chart-trend",
}
_ADVICE = {
    "factor": N_(
        "Check the calibration gas, the carrier gas, the detector and the loop for leaks, then"
        " calibrate again and run a control gas. If the change is explained and stays, set a new"
        " baseline."
    ),
    "retention": N_(
        "Check the carrier flow and the oven, and that each peak is still in its window;"
        " regenerate the column if they are in order (9.2.1)."
    ),
    "control": N_(
        "Calibrate and repeat the control before results are released. If it stays off, compare"
        " the calibration and control cylinders with a third."
    ),
}
_NEW_CYLINDER = N_(
    "It began with a new cylinder: compare the certificate with its file, and run a control gas."
    " If both are right, set a new baseline."
)
_CHANGED = N_(
    "Have the detector and the calibration gas checked; once the GC is serviced, record the repair."
)


def chart_findings(recent: Recent) -> Iterator[Finding]:
    """Gravest first. A point is flagged for its gravest signal, and for any that is news."""
    for mark in SIGNALS:
        for subject, points in recent.items():
            if mark not in points[-1].marks:
                continue
            news = _is_news(mark, subject, recent)
            if news or mark == points[-1].signals[0]:
                text = _sentence(mark, subject, points)
                flag = Flag(code=_CODES[mark], text=text, component=subject.component)
                yield Finding(flag, _advice(mark, subject, points) if news else None)


def _offset(point: Point) -> float:
    return point.value - point.baseline.centre if point.baseline else 0


def _excursion(points: Sequence[Point]) -> list[Point]:
    """Latest first: the points before the last that were reviewed on its side of its lines."""
    now, lines = points[-1], points[-1].baseline

    def belongs(point: Point) -> bool:
        reviewed = lines is not None and point.baseline == lines and point.at > lines.judges_after
        return reviewed and _offset(point) * _offset(now) > 0

    return list(takewhile(belongs, reversed(points[:-1])))


def _is_news(mark: Mark, subject: Subject, recent: Recent) -> bool:
    points = recent[subject]
    earlier = _excursion(points)
    if mark == "action":
        told = [abs(_offset(point)) for point in earlier if "action" in point.marks]
        return abs(_offset(points[-1])) > 2 * max(told, default=0)
    if mark == "changed":
        return not any("changed" in point.marks for point in points[-RUN_POINTS - 1 : -1])
    # A drifting GC takes its components along one after another: that is one piece of news.
    alike = [its for other, its in recent.items() if other.kind == subject.kind]
    if mark == "trend":
        return not any("trend" in p.marks for its in alike for p in its[-RUN_POINTS - 1 : -1])
    if any("action" in point.marks or "run" in point.marks for point in earlier):
        return False
    return "action" not in points[-1].marks and not any(
        "run" in point.marks and _offset(point) * _offset(points[-1]) > 0
        for its in alike
        for point in _excursion(its)[:1]
    )


def _sentence(mark: Mark, subject: Subject, points: Sequence[Point]) -> Phrase:
    point, chart = points[-1], subject.title
    if mark == "changed":
        assert point.first_value
        return phrase(
            "{chart}: {change:+.1f} % from the first calibration; over 30 % is a warning (12.1).",
            chart=chart,
            change=100 * (point.value / point.first_value - 1),
        )
    if mark == "trend":
        rising = point.value > points[-2].value
        template = (
            N_("{chart}: it has risen {count} times in a row (12.1).")
            if rising
            else N_("{chart}: it has fallen {count} times in a row (12.1).")
        )
        return Phrase(template=template, values={"chart": chart, "count": TREND_STEPS})
    assert point.baseline
    if mark == "run":
        return phrase(
            "{chart}: {count} points in a row lie on one side of the centre line (Annex H).",
            chart=chart,
            count=RUN_POINTS,
        )
    return phrase(
        "{chart}: {value:.5g} lies beyond the action line at {line:.5g} (Annex H).",
        chart=chart,
        value=point.value,
        line=point.baseline.action[_offset(point) > 0],
    )


def _advice(mark: Mark, subject: Subject, points: Sequence[Point]) -> Phrase:
    span = RUN_POINTS if mark == "run" else 1
    if subject.kind == "factor" and any("new-cylinder" in p.marks for p in points[-span:]):
        return Phrase(template=_NEW_CYLINDER)
    return Phrase(template=_CHANGED if mark == "changed" else _ADVICE[subject.kind])
