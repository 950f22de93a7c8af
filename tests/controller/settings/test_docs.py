import re
import tomllib
from pathlib import Path

import pytest
from pydantic import BaseModel

from controller.settings.shapes import expected
from controller.settings.station_file import StationKeys
from sequences.names import canonical

PAGE = (Path(__file__).parents[3] / "docs/station.md").read_text(encoding="utf-8")
TABLES = {"Above the first heading": ()}
TABLES |= {f"`[{key}]`": (key,) for key in StationKeys.model_fields}
TABLES |= {f"`[method.{key}]`": ("method", key, "any") for key in ("components", "fixed")}
TABLES |= {"`[gases.NAME]`": ("gases", "any")}
for key in ("database", "name", "gases", "devices"):
    del TABLES[f"`[{key}]`"]


def rows_under(heading):
    section = PAGE.split(f"# {heading}\n")[1].split("\n#")[0]
    return dict(re.findall(r"(?m)^\| `(.+?)` \| (.+?) \|", section))


@pytest.mark.parametrize(("heading", "keys"), TABLES.items())
def test_every_key_is_listed_with_its_default(heading, keys):
    (model,) = expected(StationKeys, {}, keys)
    listed = rows_under(heading)
    for key, field in model.model_fields.items():
        if f"### `[{'.'.join((*keys, key))}" in PAGE:
            continue
        told, default = listed.pop(key), field.default
        if field.is_required() or default is None:
            assert told == ("required" if field.is_required() else "none"), key
        elif not isinstance(default, BaseModel):
            default = list(default) if isinstance(default, tuple) else default
            assert tomllib.loads(f"it = {told.strip('`')}")["it"] == default, key
    assert listed == {}


def test_the_names_shown_are_known():
    rows = rows_under("Components' names")
    assert rows
    for name, others in rows.items():
        assert {canonical(each) for each in re.findall("`(.+?)`", others)} == {name}
