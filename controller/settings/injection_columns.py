"""The headings and words of an injections table."""

from controller.settings.reading import COMPONENT_HEADINGS
from instruments.tables import PRESSURE, TEMPERATURE, TIME, Column, Quantity


def _headings(listed: str) -> tuple[str, ...]:
    return tuple(listed.split(", "))


def _optional(name: str, listed: str, quantity: Quantity | None = None) -> Column:
    return Column(
        name,
        _headings(listed),
        "number" if quantity else "text",
        required=False,
        quantity=quantity,
        # Retention is given in minutes as often as in seconds.
        needs_unit=quantity is TIME,
    )


COLUMNS = (
    Column(
        "injection",
        _headings(
            "injection no, injection number, injection #, inj, ввод, номер ввода, № ввода, ввод №,"
            " инжекция, номер инжекции, закол, ввод пробы"
        ),
    ),
    Column("gas", _headings("sample, sample name, mixture, газ, проба, образец, смесь, газ/проба")),
    Column("component", (*COMPONENT_HEADINGS, "peak name"), blanks=True),
    Column(
        "area",
        _headings("peak area, response, площадь, площадь пика, сигнал, отклик"),
        "number",
        blanks=True,
        percent=False,
    ),
    _optional(
        "pressure_kpa",
        "pressure, p, barometer, ambient pressure, atmospheric pressure, barometric pressure,"
        " давление, атмосферное давление, атм. давление, барометрическое давление, p atm, p атм,"
        " atm. pressure",
        PRESSURE,
    ),
    _optional(
        "temperature_c",
        "temperature, t, temp, ambient temperature, температура, температура воздуха, темп.",
        TEMPERATURE,
    ),
    _optional("retention_s", "retention, retention time, ret time, rt, время удерживания", TIME),
    _optional("width_s", "width, peak width, ширина, ширина пика", TIME),
    Column(
        "injected_at",
        _headings(
            "injected, injection time, injection date, date, datetime, date and time, timestamp,"
            " дата, дата и время, время ввода, дата ввода, дата и время ввода"
        ),
        "time",
        required=False,
    ),
    _optional("time_of_day", "time, время"),
    _optional("channel", "detector, канал, детектор"),
    _optional("after_gap", "после перерыва"),
    _optional("excluded", "исключен, исключено"),
    _optional("unmeasured", "не измерено"),
    _optional("simulated", "имитация"),
)
YES = frozenset(_headings("true, yes, y, 1, 1.0, x, истина, да, wahr, vrai, simulated"))
NO = frozenset(_headings(", false, no, n, 0, 0.0, -, ложь, нет, falsch, faux"))


def other_unit(column: str, value: float, ends: tuple[float, float]) -> str | None:
    """The units in which a reading that is out of range would lie within it."""
    quantity, units = {
        "pressure_kpa": (PRESSURE, ("hPa", "mmHg", "Pa", "bar", "MPa", "psi", "inHg")),
        "temperature_c": (TEMPERATURE, ("K",)),
    }[column]
    converted = {unit: (quantity.converter(unit) or float)(value) for unit in units}
    return next((unit for unit, each in converted.items() if ends[0] <= each <= ends[1]), None)
