"""Unwanted fertility, age at marriage and years of cohabitation (Singh and Devi)."""

from dataclasses import replace

from demodb.common.glossary import glossary
from demodb.engine import fertility_rates
from demodb.engine.cells import Cells, Domain
from demodb.engine.definition import Analysis
from demodb.engine.models import Model, add_model
from demodb.engine.records import Quantity, complete_cases
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.shares import Share, add_shares, add_shares_within
from demodb.engine.traits import Trait, collected
from demodb.papers.unwanted_fertility.options import UnwantedOptions
from demodb.papers.unwanted_fertility.rates import add_planning_status, add_wanted_rates
from demodb.store.surveys import Survey

POPULATIONS = {"in-union": "in_union", "ever-married": "ever_married"}
# The reference is first.
TRAITS = (
    Trait("region", ["region"]),
    Trait("age_at_marriage", ["age_at_marriage"]),
    Trait("years_married", ["years_married"]),
    Trait("age", ["age"]),
    Trait("children_living", ["children_living"]),
    Trait("preference", ["desire"], ["another", "undecided", "no more"]),
    Trait("need", [], ["unmet", "using", "failure", "other"]),
    Trait("education", ["education"]),
    Trait("knows_method", ["knows_method"], ["yes", "no"]),
)
BACKGROUND = {"region", "age_at_marriage", "years_married", "education"}
PREDICTORS = {
    "background": BACKGROUND,
    "paper": BACKGROUND | {"age", "children_living", "preference", "need"},
}


def run(request: Request[UnwantedOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        sample = request.sample(survey)
        domain = sample.held(Domain(POPULATIONS[options.women], "fertility_wishes"))
        if reason := survey.lacks("births", "wanted"):
            results.note(f"{survey.name}: the measures of recent births are left out: {reason}.")
        else:
            _add_last_births(sample, options, domain)
            if not options.as_published:
                add_planning_status(sample, options)
        if reason := _lacks_ideal(survey, options):
            results.note(f"{survey.name}: all that needs her ideal is left out: {reason}.")
            continue
        _add_excess(sample, options, domain)
        if options.as_published:
            continue
        if reason := survey.lacks("births", "birth_month", "alive"):
            results.note(f"{survey.name}: the wanted fertility rates are left out: {reason}.")
        else:
            add_wanted_rates(sample, options)


def _add_last_births(sample: Sample, options: UnwantedOptions, domain: Domain) -> None:
    recent = f"{domain.where} AND months_since_last_birth < {options.birth_months}"
    answer = Quantity("whether her last birth was wanted", "last_birth_wanted")
    shares = [
        Share("last_birth_unwanted", "last_birth_wanted = 'no more'"),
        Share("last_birth_mistimed", "last_birth_wanted = 'later'"),
        Share("last_birth_unplanned", "last_birth_wanted <> 'then'"),
    ]
    add_shares(sample, shares, complete_cases(sample, [answer], replace(domain, where=recent)))


def _add_excess(sample: Sample, options: UnwantedOptions, domain: Domain) -> None:
    excess, children = f"excess_{options.children}", f"children_{options.children}"
    needed = [Quantity(name, name, numeric=True) for name in ("ideal_children", children)]
    domain = complete_cases(sample, needed, domain)
    sums = {"excess": f"weight * {excess}", "children": f"weight * {children}", "n": children}
    groups = sample.groups(Cells(sums), domain=domain)
    groups.rows.judged_by(groups.n).add(
        "children_beyond_ideal",
        groups.totals.ratio("excess", "children")[0],
        denominator=groups.totals.total("n")[:, 0],
        weighted_denominator=groups.totals.total("children")[:, 0],
    )
    if not groups:
        return

    traits = collected(sample, TRAITS, domain)
    chosen = PREDICTORS["paper" if options.as_published else options.predictors]
    predictors = [trait for trait in traits if trait.name in chosen]
    if options.as_published:
        # The paper's Table 2 is of the women in its model.
        domain = complete_cases(sample, [*needed, *predictors], domain)
    share = Share("women_beyond_ideal", f"{excess} > 0")
    add_shares(sample, [share], domain)
    add_shares_within(sample, [share], [t for t in traits if t.name != "region"], domain)
    model = Model.additive("logistic", f"{excess} = 0", predictors, options.as_published)
    add_model(sample, model, domain, outcome="within ideal")


def _lacks_ideal(survey: Survey, options: UnwantedOptions) -> str | None:
    return survey.lacks("women", "ideal_children", f"children_{options.children}")


def _unsuited(survey: Survey, options: UnwantedOptions) -> str | None:
    neither = survey.lacks("births", "wanted") and _lacks_ideal(survey, options)
    return survey.lacks("women", POPULATIONS[options.women]) or neither


ANALYSIS = Analysis(
    **glossary(__file__),
    options=UnwantedOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births"],
    views=["fertility_wishes", "conceptions", "planned_pregnancies", *fertility_rates.RULES],
    dimensions=["age"],
)
