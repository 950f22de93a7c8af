"""Units that a heading may name, in English and Russian."""

import re
import unicodedata
from collections.abc import Callable, Mapping

_LOOKALIKES = str.maketrans("асеорхкмтун", "aceopxkmtyh")


def folded(text: str) -> str:
    """For comparing: one case, and Cyrillic letters as the Latin ones of the same shape."""
    return unicodedata.normalize("NFKC", text).casefold().replace("ё", "е").translate(_LOOKALIKES)


def _key(unit: str) -> str:
    return re.sub(r"[\s._^()\[\],°º˚]", "", folded(unit.replace("º", ""))).replace("−", "-")


class Quantity:
    def __init__(
        self,
        name: str,
        unit: str,
        factors: Mapping[str, float],
        zeros: Mapping[str, float] | None = None,
    ) -> None:
        """`factors` and `zeros` are keyed by a unit's spellings, joined with `|`."""
        self.name = name
        self.unit = unit
        """What values are converted to."""
        self.known = tuple(spellings.split("|")[0] for spellings in factors)
        self._scales = {
            _key(spelling): (factor, (zeros or {}).get(spellings.split("|")[0], 0.0))
            for spellings, factor in factors.items()
            for spelling in spellings.split("|")
        }

    def converter(self, unit: str | None) -> Callable[[float], float] | None:
        """From `unit` to the quantity's own; None if it is no unit of this quantity."""
        scale = self._scales.get(_key(unit or self.unit))
        if scale is None:
            return None
        factor, zero = scale
        if scale == (1, 0):
            return float
        # Rounding drops the binary noise of the product, so that 1013.3 hPa is 101.33 kPa.
        return lambda value: float(f"{(value - zero) * factor:.14g}")


PRESSURE = Quantity(
    "pressure",
    "kPa",
    {
        "kPa|кПа|kPa abs|кПа абс": 1,
        "hPa|гПа": 0.1,
        "mbar|мбар|millibar": 0.1,
        "Pa|Па": 0.001,
        "MPa|МПа": 1000,
        "bar|бар|bara|bar abs": 100,
        "mmHg|мм рт. ст.": 0.133322387415,
        "Torr|торр": 101.325 / 760,
        "inHg": 3.38638864,
        "atm|атм": 101.325,
        "psi|psia": 6.894757293168,
        "kgf/cm2|кгс/см2": 98.0665,
    },
)
TEMPERATURE = Quantity(
    "temperature",
    "°C",
    {"°C|degC|oC|celsius|град. С|град": 1, "K|kelvin": 1, "°F|degF|fahrenheit": 5 / 9},
    zeros={"K": 273.15, "°F": 32},
)
TIME = Quantity(
    "time",
    "s",
    {
        "s|sec|secs|second|seconds|с|сек|секунда|секунды|секунд": 1,
        "min|mins|minute|minutes|мин|минута|минуты|минут": 60,
        "ms|msec|milliseconds|мс": 0.001,
    },
)
MOLE_FRACTION = Quantity(
    "mole fraction",
    "mol %",
    {
        "mol %|%|% mol|mole %|% mole|% mol/mol|cmol/mol|percent|pct|mol pct|mol percent"
        "|mole percent|мол. %|% мол.|мольн. %|% мольн.|% моль|моль %|молярная доля %"
        "|% abs|abs %|abs|absolute|mol % abs|% абс.|абс. %|абс.": 1,
        "ppm|ppm mol|mol ppm|ppm mol/mol|µmol/mol|umol/mol|млн-1|мкмоль/моль": 1e-4,
        "ppb|nmol/mol|млрд-1": 1e-7,
        "mmol/mol|ммоль/моль": 0.1,
        "mol/mol|моль/моль|доли|доли ед.": 100,
    },
)

_RELATIVE = re.compile(
    folded(r"%?(?:rel|relative|ofvalue|отн|относит|относительная)(?:%|pct|percent)?")
)


def is_relative(unit: str | None) -> bool:
    """Whether a heading's unit is per cent of the value, as in `U, % отн.` or `U (rel. %)`."""
    return bool(unit and _RELATIVE.fullmatch(_key(unit)))


def is_unit(text: str) -> bool:
    quantities = (PRESSURE, TEMPERATURE, TIME, MOLE_FRACTION)
    return is_relative(text) or any(quantity.converter(text) for quantity in quantities)
