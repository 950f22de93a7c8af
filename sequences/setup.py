"""All the settings that a result depends on."""

from sequences.conditions import Conditions
from sequences.frozen import Frozen
from sequences.gas import Gas
from sequences.method import Method


class Setup(Frozen):
    method: Method
    gases: dict[str, Gas]
    properties: Conditions = Conditions()
