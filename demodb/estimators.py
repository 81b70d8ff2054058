"""The public interface for estimators: a function of weighted sums becomes an analysis."""

from collections.abc import Callable, Mapping

from demodb.engine.estimators import Estimator, Function


def estimator(
    *, sums: Mapping[str, str], where: str | None = None, table: str | None = None
) -> Callable[[Function], Estimator]:
    """Turn a function of weighted totals into an analysis that `Database.fit` can run.

    Its results get standard errors, flags, breakdowns by group and provenance. Each of `sums` is a
    SQL expression for a number or a condition, which is weighted and summed over the records that
    meet `where`. The records come from `table`, or by default from the table that has the columns
    named.

    >>> @demodb.estimator(sums={"one": "children_born >= 1", "two": "children_born >= 2"})
    ... def progression(totals):
    ...     return {"parity_progression": totals["two"] / totals["one"]}
    """
    return lambda function: Estimator(function, sums, where, table)
