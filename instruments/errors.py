"""What a driver or a reader may raise."""


class DeviceError(Exception):
    """A device did not do or say what was asked, even after the retries that are safe."""

    def __init__(self, device: str, what: str, cure: str = "") -> None:
        super().__init__(f"{device}: {what}" + (f". {cure}" if cure else ""))
        self.device = device
        self.what = what
        self.cure = cure


class BadReading(DeviceError):
    """The device answered, but with an overload, a fault mark or no value."""


class ExportError(Exception):
    """A file cannot be read as a GC export."""


class ExportIncomplete(ExportError):
    """The file is cut off, or still being written."""


class ExportFault(Exception):
    """This injection has no export that is certainly its own; `code` says why."""

    def __init__(self, code: str, what: str) -> None:
        super().__init__(what)
        self.code = code
