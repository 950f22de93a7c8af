"""What a model expects at a place in a file, read from its annotations."""

from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from controller.settings.toml_lines import Keys


def expected(model: type[BaseModel], data: Any, keys: Keys) -> list[Any]:
    """The types that may stand at `keys`. `data` tells which kind of step is meant."""
    kinds: list[Any] = [model]
    for key in keys:
        kinds = [each for kind in kinds for each in _alternatives(_inner(kind, key))]
        data = value_at(data, (key,))
        do = data.get("do") if isinstance(data, dict) else None
        kinds = [each for each in kinds if _does(each) == do] or kinds
    return kinds


def keys_of(kinds: list[Any]) -> list[str]:
    """The keys of the models among those types."""
    models = filter(_is_model, kinds)
    return list(dict.fromkeys(key for model in models for key in model.model_fields))


def choices_of(kinds: list[Any]) -> list[str]:
    return [str(each) for kind in kinds if get_origin(kind) is Literal for each in get_args(kind)]


def value_at(data: Any, keys: Keys) -> Any:
    """None where the file has nothing, since TOML has no null."""
    try:
        for key in keys:
            data = None if isinstance(data, str) else data[key]
    except (LookupError, TypeError):
        return None
    return data


def _is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _does(kind: Any) -> Any:
    return kind.model_fields["do"].default if "do" in keys_of([kind]) else ""


def _alternatives(kind: Any) -> list[Any]:
    if get_origin(kind) is Annotated:
        return _alternatives(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [each for part in get_args(kind) for each in _alternatives(part)]
    return [] if kind in (None, NoneType) else [kind]


def _inner(kind: Any, key: str | int) -> Any:
    if _is_model(kind):
        return kind.model_fields[key].annotation if key in kind.model_fields else None
    if get_origin(kind) is dict:
        return get_args(kind)[1]
    if get_origin(kind) in (tuple, list) and isinstance(key, int):
        return get_args(kind)[0]
    return None
