"""Settings for what a file cannot tell by itself."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, field_validator

Decimal = Literal[".", ","]
DateOrder = Literal["day-first", "month-first"]

_OTHER_SPELLINGS = {"point": ".", "comma": ",", "dmy": "day-first", "mdy": "month-first"}


class TableHints(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    """The code page of files that are not Unicode."""
    sheet: str | None = None
    """Of a workbook in which several sheets hold such a table."""

    @field_validator("decimal", "date_order", mode="before")
    @classmethod
    def _usual_spelling(cls, value: object) -> object:
        return _OTHER_SPELLINGS.get(value.lower(), value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                b"text".decode(name, "replace")
            except (LookupError, ValueError):
                raise ValueError(f"{name!r} is no known encoding; try 'cp1251'") from None
        return name
