"""A GC that the operator starts. Other manual roles have no device at all."""

from instruments.driver import Driver
from instruments.drivers.folder_gc import FolderGc, FolderGcSettings
from instruments.roles import Identity


class ManualGc(FolderGc):
    def identify(self) -> Identity:
        return Identity("started by the operator", warnings=self._folder.check())

    def is_ready(self) -> None:
        return None

    def start(self) -> None:
        """The operator presses Start."""


DRIVER = Driver(FolderGcSettings, {"gc": ManualGc})
