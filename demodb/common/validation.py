"""Pydantic's objections, in words that say what to type instead."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from demodb.common.errors import DemodbError, unknown

ModelT = TypeVar("ModelT", bound=BaseModel)


def validated(model: type[ModelT], fields: object, place: str) -> ModelT:
    """A table of a user's TOML file. `place` opens the message of any fault."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise DemodbError(f"{place} {explain(error, model, 'key')}") from error


def explain(error: ValidationError, model: type[BaseModel], noun: str) -> str:
    """The first fault. `noun` is what a field is called where the user wrote it."""
    # A mistyped name also leaves the right one missing: report the typing.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    place = ".".join(str(part) for part in fault["loc"] if not isinstance(part, int))
    if fault["type"] == "extra_forbidden":
        schema = model.model_json_schema()
        nested = schema.get("$defs", {}).values() if len(fault["loc"]) > 1 else [schema]
        known = [name for section in nested for name in section.get("properties", {})]
        within = f"(It is at {place}.)" if len(fault["loc"]) > 1 else ""
        return str(unknown(noun, str(fault["loc"][-1]), known, within))
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if fault["type"] == "missing":
        return f"The {noun} {place} is needed."
    if not place:
        return f"{cause}."
    if isinstance(fault["input"], dict):
        return f"The {noun} {place}: {cause}."
    return f"The {noun} {place} is {fault['input']!r}, but {cause}."
