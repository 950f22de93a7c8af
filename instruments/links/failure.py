"""A port's failure, with what the user can do about it."""


class PortError(OSError):
    def __init__(self, what: str, cure: str) -> None:
        super().__init__(what)
        self.cure = cure
