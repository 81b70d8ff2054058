"""What every kind of recipe is built on."""

import codecs

from pydantic import BaseModel, ConfigDict, field_validator

from demodb.common.hashing import hash_value


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Recipe(Section):
    name: str
    kind: str
    description: str = ""
    encoding: str | None = None
    """Overrides the rule for unstated encodings."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            return encoding and codecs.lookup(encoding).name
        except LookupError:
            raise ValueError("must be an encoding, such as utf-8 or windows-1252") from None

    @property
    def hash(self) -> str:
        return hash_value(self.model_dump(exclude={"name", "description"}, exclude_defaults=True))
