"""Modern contraception among young married women (Kumar, Gupta and Jayachandran)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, model_validator

from demodb.common.errors import DemodbError, unknown
from demodb.common.glossary import glossary
from demodb.engine.cells import Domain
from demodb.engine.contraceptive_use import METHODS, method_shares, need_column, use_shares
from demodb.engine.definition import Analysis
from demodb.engine.models import Model, add_model
from demodb.engine.options import Published, Several, SurveyOptions, Weighted
from demodb.engine.quantities import levels_of, read_quantity
from demodb.engine.records import Quantity
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.shares import add_shares, add_shares_within
from demodb.engine.traits import Trait, collected, with_levels
from demodb.places.states import INDIA
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey

# In the paper's order, in which the reference is last.
TRAITS = (
    Trait("religion", ["religion"], ["non-Hindu", "Hindu"]),
    Trait("wealth", ["wealth"], ["poor", "middle", "rich"]),
    Trait("caste", ["caste"], ["scheduled", "other"]),
    Trait("residence", ["residence"], ["rural", "urban"]),
    Trait("schooling", ["education_years"], ["0", "1-4", "5-9", "10-11", "12+"]),
    Trait("other_married_woman", ["household", "line"], ["yes", "no"]),
    Trait("children", ["children_living", "sons_living"], ["none", "a son", "daughters only"]),
    Trait("ideal", ["ideal_children"], ["0-2", "3+"]),
    Trait("message", ["heard_message"], ["no", "yes"]),
    Trait("methods_known", ["modern_methods_known"], ["0-2", "3+"]),
    Trait("health_worker", ["met_health_worker"], ["no", "yes"]),
)
KIND = Quantity("method", "kind_of_use", ("none", "spacing", "permanent"))
CONTROLS = ("age", "children_living")
OWN = "A column or SQL expression to use for {}. Its last category is the reference."


class YoungWomenOptions(SurveyOptions, Published, Weighted):
    youngest: int = Field(15, ge=10, le=64)
    """The youngest age to include, in completed years."""
    oldest: int = Field(24, ge=10, le=64)
    """The oldest age to include, in completed years."""
    pregnant: bool = True
    """Whether to include pregnant women, as the paper does."""
    with_demand: bool = False
    """Whether to include only women who use a method or have an unmet need."""
    logit: Literal["both", "multinomial", "binary"] = "both"
    """Which models to fit. `multinomial` fits one model of spacing and permanent use. `binary` fits
    a logistic model for each, leaving out the users of the other. `both` fits all three."""
    religion: str | None = Field(None, description=OWN.format("religion"))
    caste: str | None = Field(None, description=OWN.format("caste"))
    health_worker: str | None = Field(None, description=OWN.format("meeting a health worker"))
    without: Several[str] = ()
    """The predictors to leave out, such as caste,religion."""
    interact: str | None = None
    """A column, such as region, to interact with every predictor. The models then test whether each
    predictor's effect differs across its categories."""
    as_published_help = (
        "For this paper, `true` leaves age and the number of living children out of the models, "
        "and their standard errors ignore the survey design."
    )

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if self.youngest > self.oldest:
            raise ValueError("youngest must be at most oldest")
        names = [*(trait.name for trait in TRAITS), *CONTROLS]
        if wrong := [name for name in self.without if name not in names]:
            raise ValueError(str(unknown("predictor", wrong[0], names)))
        return self


def run(request: Request[YoungWomenOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        sample = request.sample(survey)
        domain = sample.held(
            Domain(_population(survey, options, results), "contraception_predictors")
        )
        methods = levels_of(sample, replace(METHODS, sql="if(modern_use, method, NULL)"), domain)
        by_age = replace(domain, split={"age": "unnest(['all', age_group])"})
        add_shares(sample, [*use_shares(survey), *method_shares(methods, "modern_use")], by_age)
        if not (kinds := levels_of(sample, KIND, domain)):
            continue
        for kind in KIND.levels[1:]:
            if kind not in kinds:
                results.note(
                    f"{survey.name}: none of them uses a {kind} method, so it has no odds."
                )
        traits = _traits(sample, options, domain)
        if traits:
            add_shares_within(sample, use_shares(survey), traits, domain)
        _add_models(sample, traits, options, domain)


def _population(survey: Survey, options: YoungWomenOptions, results: Results) -> str:
    where = f"in_union AND age BETWEEN {options.youngest} AND {options.oldest}"
    if not options.pregnant:
        where += " AND NOT pregnant"
    if options.with_demand:
        if not (need := need_column(survey, results)):
            raise DemodbError(f"with_demand needs unmet need, which {survey.name} cannot give.")
        table = "women" if need == "need" else "family_planning_need"
        where += f""" AND (any_use OR woman_id IN (
            SELECT woman_id FROM {table}
            WHERE survey = {literal(survey.name)} AND {need} LIKE 'unmet%'))"""
    return where


def _traits(sample: Sample, options: YoungWomenOptions, domain: Domain) -> list[Quantity]:
    survey, note = sample.survey, sample.results.note
    given = {n: t for n in ("religion", "caste", "health_worker") if (t := getattr(options, n))}
    skipped = {*given, *options.without}
    if "religion" not in skipped and survey.country != INDIA:
        note(f"{survey.name}: religion is left out, as the paper's is Indian. Set religion=.")
        skipped.add("religion")
    if "other_married_woman" not in skipped and not survey.has("household_members", "in_union"):
        note(
            f"{survey.name}: other_married_woman is left out. It needs a household members' file "
            "that has marital status."
        )
        skipped.add("other_married_woman")
    usual = collected(sample, [trait for trait in TRAITS if trait.name not in skipped], domain)
    if any(trait.name == "health_worker" for trait in usual):
        note("health_worker is a visit in the last 12 months (v393). The paper's is in the last 3.")
    own = [
        with_levels(sample, read_quantity(sample.columns, text, n, name=n, category=True), domain)
        for n, text in given.items()
        if n not in options.without
    ]
    order = [trait.name for trait in TRAITS]
    return sorted([*usual, *own], key=lambda trait: order.index(trait.name))


def _add_models(
    sample: Sample, traits: Sequence[Quantity], options: YoungWomenOptions, domain: Domain
) -> None:
    predictors = [replace(trait, levels=(*trait.levels[-1:], *trait.levels)) for trait in traits]
    if not options.as_published:
        added = [n for n in CONTROLS if n not in options.without and sample.columns.has(n)]
        predictors += [Quantity(name, name, numeric=True) for name in added]
    model = Model.additive("multinomial", KIND, predictors, options.as_published)
    if options.interact:
        text, name = options.interact, f"by {options.interact}"
        other = read_quantity(sample.columns, text, "interact", name=name, category=True)
        terms = [*model.terms, *((*term, name) for term in model.terms)]
        model = replace(model, predictors=[*predictors, other], terms=terms)
    if options.logit != "binary":
        add_model(sample, model, domain, model="multinomial")
    if options.logit != "multinomial":
        for kind in KIND.levels[1:]:
            outcome = Quantity(KIND.name, f"kind_of_use = '{kind}'", numeric=True)
            where = f"{domain.where} AND kind_of_use IN ('none', '{kind}')"
            binary = replace(model, family="logistic", outcome=outcome)
            add_model(sample, binary, replace(domain, where=where), model="binary", outcome=kind)


def _unsuited(survey: Survey, options: YoungWomenOptions) -> str | None:
    further = ["pregnant"] * (not options.pregnant)
    return survey.lacks("women", "in_union", "age", "modern_use", "method", *further)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=YoungWomenOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births", "household_members"],
    views=["contraception_predictors", "family_planning_need"],
    dimensions=["age", "method"],
)
