"""Results as other systems get them, under the names that `gcpilot results --json` uses."""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import tzinfo
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection

from controller.reports.export.sheets import Rows, Value
from db import reading
from sequences.phrase import Phrase

_SAMPLE_FACTS = ("sampling_point", "sampled_at", "cylinder")
_PLAIN_COLUMNS = (
    *("run", "number", "do", "name", "status", "simulated", "analysed_at", *_SAMPLE_FACTS),
    *("method", "injections", "revision", "revised_by", "revised_because", "reason"),
)
_COLUMNS = (*_PLAIN_COLUMNS, "used", "flags", "departures", "combustion_c", "metering_c")


def _sentence(stored: dict[str, Any]) -> str:
    return str(Phrase.model_validate(stored))


def _components(outcome: dict[str, Any]) -> dict[str, Any]:
    components: dict[str, Any] = outcome["composition"] or outcome["coefficients"]
    for key in ("volume_percent", "mass_percent"):
        for name, percent in outcome["details"].get(key, {}).items():
            components[name][key] = percent
    return components


def as_documents(
    connection: Connection, results: Iterable[dict[str, Any]], zone: tzinfo
) -> Iterator[dict[str, Any]]:
    @lru_cache(maxsize=64)
    def method_of(settings: str) -> str:
        return reading.snapshot_of(connection, settings).setup.method.name

    for stored in results:
        outcome, spec = stored["outcome"], stored["spec"]
        sample = spec["streams"][0] if stored["do"] == "monitor" else spec
        yield {
            **{key: stored[key] for key in ("run", "number", "do", "name", "simulated", "source")},
            **{key: outcome[key] for key in ("status", "injections", "used")},
            **{key: sample.get(key) for key in _SAMPLE_FACTS},
            "analysed_at": stored["began"].astimezone(zone).replace(microsecond=0),
            "decided_at": stored["decided_at"].astimezone(zone).replace(microsecond=0),
            "method": method_of(stored["settings"]),
            "revision": stored["revision"],
            "revised_by": stored["who"],
            "revised_because": stored["why"],
            "reason": outcome["reason"] and _sentence(outcome["reason"]),
            "flags": [
                {"code": f["code"], "component": f["component"], "message": _sentence(f["text"])}
                for f in outcome["flags"]
            ],
            "components": _components(outcome),
            "properties": outcome["properties"],
            "reference_conditions": outcome["details"].get("reference_conditions"),
            "basis": [basis["ref"] for basis in outcome["basis"]],
        }


def _facts(result: dict[str, Any]) -> list[Value]:
    conditions = result["reference_conditions"] or {}
    return [
        *(result[column] for column in _PLAIN_COLUMNS),
        " ".join(map(str, result["used"])) or None,
        " ".join(dict.fromkeys(flag["code"] for flag in result["flags"])) or None,
        " ".join(flag["message"] for flag in result["flags"]) or None,
        conditions.get("combustion_c"),
        conditions.get("metering_c"),
    ]


def _figures(result: dict[str, Any]) -> dict[str, Value]:
    figures: dict[str, Value] = {}
    for name, entry in result["components"].items():
        if "x" in entry:
            figures[name], figures[f"{name} U"] = entry["x"], entry["U"]
            figures[f"{name} reported"] = entry["reported"]
            continue
        for key, value in entry.items():
            if isinstance(value, list):
                figures |= {f"{name} {key}{power}": each for power, each in enumerate(value)}
            else:
                figures[f"{name} {key}"] = value
    for key, entry in result["properties"].items():
        figures[key], figures[f"{key} U"] = entry["value"], entry["U"]
    return figures


@contextmanager
def as_table(results: Iterable[dict[str, Any]]) -> Iterator[tuple[list[str], Iterator[Rows]]]:
    """A row for each result. Rows wait on disk until every column that they need is known."""
    columns: dict[str, None] = {}
    count = 0
    with tempfile.TemporaryFile() as waiting:
        for result in results:
            figures = _figures(result)
            if not figures.keys() <= columns.keys():
                columns |= dict.fromkeys(figures)
            pickle.dump((_facts(result), list(map(figures.get, columns))), waiting)
            count += 1
        waiting.seek(0)
        yield [*_COLUMNS, *columns], _padded(lambda: pickle.load(waiting), count, len(columns))


def _padded(load: Callable[[], Any], count: int, width: int) -> Iterator[Rows]:
    for _ in range(count):
        facts, figures = load()
        yield Rows(facts + figures + [None] * (width - len(figures)))
