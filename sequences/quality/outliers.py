"""Grubbs' flags on the steps of Part 7 (Part 1, Annex E). Part 1's steps set their own."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, cast

from sequences.metrology.grubbs import find_outlier
from sequences.outcome import Flag, Outcome
from sequences.phrase import phrase
from sequences.procedures.flags import flag

_LEAST = 5
"""Among fewer, two areas that happen to agree make an outlier of any other."""


def outlier_flags(outcome: Outcome) -> Iterator[Flag]:
    """Among the injections that a result rests on, or all those of a step that used none."""
    series: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for dose in cast(list[dict[str, Any]], outcome.details.get("injections", [])):
        if dose["number"] in outcome.used or not (outcome.used or dose["excluded"]):
            for component, area in dose["corrected_areas"].items():
                series[dose["gas"], component][dose["number"]] = area
    for (gas, component), areas in series.items():
        if len(areas) >= _LEAST and (outlier := find_outlier(list(areas.values()))):
            number = list(areas)[outlier.index]
            text = phrase(
                "Injection {number} of {gas} is an outlier in {component} by Grubbs' test"
                " ({value:.2f} over {limit:.2f}). Only a person may exclude it, for a technical"
                " reason.",
                number=number,
                gas=gas,
                component=component,
                value=outlier.statistic,
                limit=outlier.critical,
            )
            yield flag("outlier", text)
