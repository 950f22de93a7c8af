"""What is in force on a station, carried from step to step and from run to run."""

from sequences.frozen import Frozen
from sequences.iso6974.standing import Iso6974Standing


class Standing(Frozen):
    """Calibrations, curves and checks in force. Its size does not grow with history."""

    iso6974: Iso6974Standing = Iso6974Standing()
