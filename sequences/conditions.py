"""The `[properties]` table: the reference conditions of ISO 6976."""

from sequences.frozen import Frozen


class Conditions(Frozen):
    combustion_c: float = 25
    metering_c: float = 20
