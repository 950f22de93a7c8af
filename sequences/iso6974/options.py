"""The `[method.iso6974]` table."""

from sequences.frozen import Frozen


class Iso6974Options(Frozen):
    """The choices that Parts 1 and 2 leave to the lab."""
