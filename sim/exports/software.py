"""When, and how well, the GC's software hands over an analysis."""

import codecs
import os
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from sim.chromatograph import Analysis
from sim.clock import LabClock
from sim.exports.formats import FORMATS, MARK
from sim.faults import Faults
from sim.scenario import ExportFormat

Publish = Callable[[Analysis, float | None], None]
"""Hands over an analysis, pausing half-way for so many seconds; for ever if None."""


class Software:
    def __init__(self, publish: Publish, clock: LabClock, faults: Faults) -> None:
        self._publish, self._clock, self._faults = publish, clock, faults
        self._previous: Analysis | None = None

    def finish(self, analysis: Analysis) -> None:
        strikes = self._faults.strikes
        previous, self._previous = self._previous or _yesterdays(analysis), analysis
        if strikes("export-missing"):
            return
        if strikes("export-stale"):
            self._publish(previous, 0)
        elif late := strikes("export-late"):
            self._clock.after(late.size, lambda: self._publish(analysis, 0))
        elif strikes("export-cut"):
            self._publish(analysis, None)
        elif pause := strikes("export-half-written"):
            self._publish(analysis, pause.size)
        else:
            if strikes("export-reprocessed"):
                self._publish(previous, 0)
            self._publish(analysis, 0)
            if strikes("export-duplicated"):
                self._publish(analysis, 0)


def _yesterdays(analysis: Analysis) -> Analysis:
    peaks = tuple(replace(peak, area=peak.area * 0.8) for peak in analysis.peaks)
    return Analysis(analysis.started_at - timedelta(days=1), analysis.channels, peaks)


class ExportFolder:
    def __init__(self, folder: Path, export_format: ExportFormat, clock: LabClock) -> None:
        self._folder, self._format, self._clock = folder, export_format, clock
        self._count = 0
        folder.mkdir(parents=True, exist_ok=True)

    def publish(self, analysis: Analysis, pause_s: float | None) -> None:
        for name, content in self._files(analysis).items():
            if analysis.injection:
                analysis.injection.files.append(name)
            self._begin(self._folder / name, content, pause_s)

    def _files(self, analysis: Analysis) -> dict[str, bytes]:
        while True:
            self._count += 1
            stem = f"{MARK}-{analysis.started_at:%Y%m%d-%H%M%S}-{self._count:04}"
            files = FORMATS[self._format](analysis, stem)
            # An earlier simulation may have used this folder and these very times.
            if self._format == "log" or not any((self._folder / n).exists() for n in files):
                return files

    def _begin(self, path: Path, content: bytes, pause_s: float | None) -> None:
        if self._format == "log" and not path.exists():
            content = codecs.BOM_UTF8 + content
        cut = len(content) if pause_s == 0 else len(content) * 2 // 3
        self._append(path, content[:cut])
        if pause_s:
            self._clock.after(pause_s, lambda: self._append(path, content[cut:]))

    def _append(self, path: Path, content: bytes) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            file.write(content)
        stamp_s = self._clock.now().timestamp()
        os.utime(path, (stamp_s, stamp_s))
        os.utime(path.parent, (stamp_s, stamp_s))
