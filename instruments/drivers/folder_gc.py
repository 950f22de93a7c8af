"""A GC whose software writes its results to a folder."""

from pydantic import Field

from instruments.driver import Context, DriverSettings
from instruments.exports.folder import ExportFolder
from instruments.exports.peaks import Export
from instruments.exports.settings import ExportSettings
from instruments.roles import Claim, Gc, Mark


class GcSettings(DriverSettings):
    run_s: float = Field(gt=0)
    cycle_s: float | None = Field(default=None, gt=0)


class FolderGcSettings(GcSettings, ExportSettings):
    pass


class FolderGc(Gc):
    def __init__(self, settings: FolderGcSettings, context: Context) -> None:
        self.run_s = settings.run_s
        self.cycle_s = settings.cycle_s
        self.export_timeout_s = settings.export_timeout_s
        self._name = context.name
        self._folder = ExportFolder(settings, context.base_dir, settings.run_s)

    def mark(self, unclaimed: Mark | None) -> Mark:
        return self._folder.mark(unclaimed)

    def collect(self, claim: Claim) -> Export | None:
        return self._folder.collect(claim)
