"""A paper's categories of women, as the rows of its tables and the predictors of its models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from demodb.common.errors import listed
from demodb.engine.cells import Domain
from demodb.engine.quantities import levels_of, levels_of_each
from demodb.engine.records import Quantity
from demodb.engine.sample import Sample


@dataclass(frozen=True)
class Trait:
    """The column NAME_class of a view, made from the columns of women that it `needs`."""

    name: str
    needs: Sequence[str]
    levels: Sequence[str] = ()

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.name, f"{self.name}_class", self.levels)


def collected(sample: Sample, traits: Sequence[Trait], domain: Domain) -> list[Quantity]:
    """Those that these women were asked about, with their levels. A note names the rest."""
    survey = sample.survey
    asked = [trait.quantity for trait in traits if survey.has("women", *trait.needs)]
    found = zip(asked, levels_of_each(sample, asked, domain), strict=True)
    kept = [replace(quantity, levels=levels) for quantity, levels in found if levels]
    if absent := [t.name for t in traits if t.name not in {quantity.name for quantity in kept}]:
        sample.results.note(f"{survey.name}: left out, as not collected: {listed(absent, 20)}.")
    return kept


def with_levels(sample: Sample, quantity: Quantity, domain: Domain) -> Quantity:
    return replace(quantity, levels=levels_of(sample, quantity, domain))
