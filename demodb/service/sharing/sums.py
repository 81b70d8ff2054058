"""The sums that hold among figures, by which one of them follows from the others."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from demodb.common.names import column_names, outside_brackets

Labels = frozenset[tuple[str, str]]
# By run, survey and labels, the positions of the figures.
Places = dict[tuple[int, str, Labels], list[int]]
Key = TypeVar("Key", bound=Hashable)


class Figure(NamedTuple):
    run_id: int
    analysis: str
    subset: str
    survey: str
    indicator: str
    grouped_by: str
    dimensions: Labels
    value: float | None
    n: int | None
    # The lesser of `n` and the unweighted denominator.
    base: int | None
    rests_on: int | None
    small: bool

    def label(self, name: str) -> str | None:
        return next((label for key, label in self.dimensions if key == name), None)

    def without(self, *names: str) -> Labels:
        return frozenset(pair for pair in self.dimensions if pair[0] not in names)


class Sum(NamedTuple):
    """Figures, by position, whose `parts` make up a whole.

    `parts` are in the order in which to give them up. With no `whole`, anyone knows it.
    """

    parts: Sequence[int]
    whole: Sequence[int] = ()


def of_groups(figures: Sequence[Figure]) -> Iterator[Sum]:
    """Each figure with those that break it down further, in whichever runs they are."""
    occupied = (at for at, figure in enumerate(figures) if figure.n != 0)
    for family in grouped(figures, occupied, family_of).values():
        family.sort(key=lambda at: (not figures[at].base, figures[at].n or 0))
        wholes = grouped(figures, family, lambda figure: figure.dimensions)
        tables = grouped(figures, family, lambda f: (f.run_id, frozenset(dict(f.dimensions))))
        # In a fixed order: two exports that withheld different cells would give both away.
        layouts = dict.fromkeys(names for _, names in tables)
        for (_, names), members in tables.items():
            for further in (names - coarser for coarser in layouts if coarser < names):
                yield from _breakdowns(figures, members, further, wholes)


def _breakdowns(
    figures: Sequence[Figure],
    members: Sequence[int],
    further: frozenset[str],
    wholes: dict[Labels, list[int]],
) -> Iterator[Sum]:
    asked = further <= set(column_names(figures[members[0]].grouped_by))
    lines = grouped(figures, members, lambda f: (f.without(*further), f.label("variable")))
    for (labels, _), parts in lines.items():
        whole = wholes.get(labels, [])
        # An analysis's own dimension, such as a model or a month, need not divide the records.
        n = sum(figures[at].n or 0 for at in parts)
        if whole and (asked or any(figures[at].n == n for at in whole)):
            yield Sum(parts, whole)


def of_categories(figures: Sequence[Figure]) -> Iterator[Sum]:
    """The shares of a variable's categories add up to one."""
    shares = [at for at, f in enumerate(figures) if f.analysis == "mean" and f.label("category")]
    shares.sort(key=lambda at: figures[at].value or 0)
    own = (at for at in shares if figures[at].indicator in ("share", "total"))
    lines = grouped(figures, own, lambda f: (f.run_id, *family_of(f), f.without("category")))
    return map(Sum, lines.values())


def of_levels(figures: Sequence[Figure], places: Places) -> Iterator[Sum]:
    """Predictions by a category average to the overall mean, unless a logit has covariates."""
    predicted = [at for at, f in enumerate(figures) if f.indicator.startswith("predicted")]
    own = [at for at in predicted if _is_of_one_variable(figures[at].label("term"))]
    own.sort(key=lambda at: (is_reference(figures[at], places), figures[at].base or 0))
    for model in grouped(figures, own, lambda f: (f.run_id, f.survey, f.without("term"))).values():
        factors = grouped(figures, model, lambda figure: _factor(figure.label("term") or ""))
        if len(factors) == 1 or figures[model[0]].indicator == "predicted_mean":
            yield from map(Sum, factors.values())


def _is_of_one_variable(term: str | None) -> bool:
    """Those of two are withheld all together."""
    return bool(term) and not re.search(r"=.*:\S.*=", str(term))


def _factor(term: str) -> str:
    return term[: next((at for at, character in outside_brackets(term) if character == "="), None)]


def family_of(figure: Figure) -> tuple[str, ...]:
    return figure.analysis, figure.subset, figure.survey, figure.indicator


def is_reference(figure: Figure, places: Places) -> bool:
    """Whether it is a prediction that has no coefficient beside it."""
    own = places[figure.run_id, figure.survey, figure.dimensions]
    return figure.indicator.startswith("predicted") and len(own) == 1


def grouped(
    figures: Sequence[Figure], positions: Iterable[int], key: Callable[[Figure], Key]
) -> dict[Key, list[int]]:
    groups = defaultdict(list)
    for at in positions:
        groups[key(figures[at])].append(at)
    return dict(groups)
