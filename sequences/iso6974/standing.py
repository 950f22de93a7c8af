"""What Part 1's steps leave in force."""

from sequences.frozen import Frozen


class Iso6974Standing(Frozen):
    """The primary calibration, the evaluation and the routine calibration."""
