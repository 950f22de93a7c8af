"""The lab's record as a JSON file. A reader sees the old one or the new, never a part."""

import contextlib
import json
from dataclasses import asdict, astuple, replace
from pathlib import Path

from sim.lab import Lab
from sim.record import TrueInjection

_EVERY_S = 1.0


class RecordFile:
    def __init__(self, lab: Lab, path: Path) -> None:
        self._lab, self._path = lab, path
        self._written: object = None
        self._entries: dict[tuple[int, int, int], str] = {}
        self._write()

    def keep_current(self) -> None:
        if self._signs() != self._written:
            # Windows refuses to replace a file while it is being read; the next turn will do.
            with contextlib.suppress(OSError):
                self._write()

    def _write(self) -> None:
        draft = self._path.with_name(self._path.name + ".part")
        draft.write_text(self._text(), encoding="utf-8")
        try:
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)
        self._written = self._signs()

    def _text(self) -> str:
        clock, record = self._lab.clock, self._lab.record
        self._lab.path.advance()
        head = {
            "format": 1,
            "simulated": True,
            "now": clock.now().isoformat(),
            "now_s": clock.monotonic(),
            "total_gas_cm3": record.total_gas_cm3,
            **asdict(replace(record, injections=[])),
            "state": {**asdict(record.state), "safe": record.state.safe},
        }
        del head["injections"]
        entries = ",\n".join(map(self._entry, record.injections))
        return f'{json.dumps(head)[:-1]}, "injections": [\n{entries}\n]}}\n'

    def _entry(self, injection: TrueInjection) -> str:
        """Kept until it changes: devices wait while the file is written."""
        key = injection.number, injection.gc_starts, len(injection.files)
        if key not in self._entries:
            extras = {"at": injection.at.isoformat(), "areas": injection.areas}
            self._entries[key] = json.dumps(asdict(injection) | extras)
        return self._entries[key]

    def _signs(self) -> object:
        record = self._lab.record
        events = (record.violations, record.faults, record.lease_lapses)
        files = sum(len(injection.files) for injection in record.injections)
        counts = (record.injection_count, record.gc_starts, files, *map(len, events))
        return counts, astuple(record.state), self._lab.clock.monotonic() // _EVERY_S
