"""The station file's keys for a GC's exports."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from instruments.tables import TableHints

_Place = Annotated[str, Field(min_length=1)] | Annotated[int, Field(ge=1, le=1000, strict=True)]


class ColumnMapping(BaseModel):
    """Where a table of any other make has its values: by heading, or by number from 1."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    component: _Place | None = None
    retention: _Place | None = None
    area: _Place | None = None
    areas: dict[str, _Place] = {}
    """For a table with a row per injection: each component's column."""
    channel: _Place | None = None
    width: _Place | None = None
    injected_at: _Place | None = None
    time_of_day: _Place | None = None
    """Where `injected_at` holds only the date."""
    sample: _Place | None = None
    time_unit: Literal["s", "min", "ms"] | None = None
    """Of retention and width, where their headings name none."""
    skip_rows: int = Field(0, ge=0)
    """Lines above the first peak, when columns go by number."""

    def places(self) -> dict[str, str | int]:
        """By key; a component of `areas` is `areas.NAME`."""
        given = self.model_dump(exclude={"areas", "time_unit", "skip_rows"}, exclude_none=True)
        return given | {f"areas.{name}": place for name, place in self.areas.items()}

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        places = list(self.places().values())
        if bool(self.area) == bool(self.areas):
            raise ValueError("give either area (a row per peak) or areas (a row per injection)")
        if self.area and not (self.component or self.retention):
            raise ValueError("give component or retention, or no peak can be told from another")
        if len({type(place) for place in places}) > 1:
            raise ValueError("give every column by its heading, or every column by its number")
        if len({str(place).casefold() for place in places}) < len(places):
            raise ValueError("two keys name the same column")
        if isinstance(self.retention or self.width, int) and not self.time_unit:
            raise ValueError('columns by number need time_unit = "s" or "min"')
        if self.skip_rows and isinstance(places[0], str):
            raise ValueError("skip_rows is for columns by number; headings are found without it")
        return self


class ReadOptions(TableHints):
    """What a reader cannot learn from the file."""

    columns: ColumnMapping | None = None
    channel_in_name: tuple[Annotated[str, Field(min_length=1)], ...] = ()
    """For files that name no channel: the one of these that the file's name holds."""
    peaksimple_area_field: int = Field(3, ge=2, le=30)
    """Where the area stands among a component's fields, the name being the first."""


class ExportSettings(ReadOptions):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    exports: str = Field(min_length=1)
    """The folder that the GC's software writes to; its subfolders are watched too."""
    export_timeout_s: float = Field(120, gt=0)
    settle_s: float = Field(2, ge=0)
    """How long new files must stay unchanged."""
    pattern: str | None = Field(None, min_length=1)
    """Such as `*.cdf`: only files with such a name are exports."""
    files_per_injection: int = Field(1, ge=1, le=16)
    """A ChemStation CSV set counts as one, and so does one run in two formats."""
    clock_tolerance_s: float | None = Field(None, gt=0)
    """How far a time stamp may lie from the start. At most half a run is used."""
    clock_offset_s: float = Field(0, ge=-1e10, le=1e10)
    """How far the GC's clock is ahead of this computer's."""

    @model_validator(mode="after")
    def _can_settle(self) -> Self:
        if self.settle_s >= self.export_timeout_s:
            raise ValueError("settle_s must be less than export_timeout_s")
        return self

    def read_options(self) -> ReadOptions:
        return ReadOptions(**{key: getattr(self, key) for key in ReadOptions.model_fields})
