"""What DHS reports give: wanted fertility rates, and the planning status of recent births."""

from dataclasses import replace

from demodb.engine.cells import Cells
from demodb.engine.fertility_rates import add_rates, birth_cells, exposure_cells, observable_ages
from demodb.engine.sample import Sample
from demodb.engine.shares import add_share
from demodb.methods.fertility import fertility_rates
from demodb.papers.unwanted_fertility.options import UnwantedOptions
from demodb.survey.arrays import Batch

KINDS = ("wanted", "unwanted")
ANSWERS = ["then", "later", "no more"]


def add_wanted_rates(sample: Sample, options: UnwantedOptions) -> None:
    """A birth is wanted if its mother had fewer living children than her ideal on conceiving."""
    ages = observable_ages(sample.survey, 1)
    no_number = "ideal_non_numeric" if options.non_numeric == "wanted" else "false"
    wanted = f"coalesce(living_at_conception < ideal_children, {no_number}, false)"
    births = replace(
        birth_cells(sample.survey, 1, options.months, ages),
        sums={"wanted": f"if({wanted}, weight, 0)", "unwanted": f"if({wanted}, 0, weight)"},
        view="conceptions",
        # The second condition changes no result, but spares SQL the older births' siblings.
        where="conceptions.birth_index = women.birth_index "
        f"AND months_before_interview <= {options.months}",
    )
    groups = sample.groups(exposure_cells(sample.survey, 1, options.months, ages), births)
    rates = groups.totals.select(*KINDS, "years").estimate(_rates)
    for kind in KINDS:
        add_rates(groups, rates, f"{kind}_")


def _rates(sums: Batch) -> Batch:
    each = {kind: fertility_rates({"births": sums[kind], "years": sums["years"]}) for kind in KINDS}
    return {f"{kind}_{rate}": each[kind][rate] for kind in KINDS for rate in ("tfr", "asfr")}


def add_planning_status(sample: Sample, options: UnwantedOptions) -> None:
    every = Cells(
        {"all": "weight", "n": "1"},
        view="planned_pregnancies",
        where=f"months_before_interview < {options.birth_months}",
    )
    cell = f"list_position({ANSWERS}, wanted) - 1"
    each = replace(every, sums={"answer": "weight"}, cell=cell, size=len(ANSWERS))
    groups = sample.groups(every, each)
    n, weighted = (groups.totals.total(name)[:, 0] for name in ("n", "all"))
    for answer, share in zip(ANSWERS, groups.totals.ratio("answer", "all").each(), strict=True):
        add_share(groups.rows.where(wanted=answer), "planning_status", share, n, weighted)
