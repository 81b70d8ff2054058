"""Linear, logistic, multinomial and Poisson regression from a formula."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

from pydantic import BeforeValidator, Field

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.factors import Factor
from demodb.engine.formula import EXAMPLE, PLACE, Formula, parse_formula
from demodb.engine.kinds import EVERY_TABLE, EVERY_VIEW
from demodb.engine.models import Model, add_model, add_pooled_model
from demodb.engine.pooling import Pooled
from demodb.engine.quantities import (
    led_by,
    levels_of,
    read_number,
    read_outcome,
    read_predictors,
    read_quantity,
)
from demodb.engine.records import Quantity
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.sampled_tables import TableOptions, columns_in, lacks_columns, sample_with
from demodb.store.surveys import Survey
from demodb.survey.families import FamilyName

OTHER_NAMES = {"logit": "logistic", "binomial": "logistic", "gaussian": "linear"}


class RegressionOptions(Pooled, TableOptions):
    formula: str = Field(
        description=f"The model formula, such as {EXAMPLE}. Write a:b or a*b for an "
        "interaction, I(SQL) for arithmetic or a condition, C(x) or C(x, 'reference') for a "
        "categorical variable, and offset(SQL) for an offset."
    )
    family: Annotated[
        FamilyName | None, BeforeValidator(lambda given: OTHER_NAMES.get(str(given), given))
    ] = None
    """The type of model. By default, it is `logistic` for a binary outcome, `multinomial` for an
    outcome with more than two categories, and `linear` for a numeric outcome. Choose `poisson` for
    counts and rates."""
    base: str | None = None
    """The base category of the outcome, with which the other categories are compared."""


def run(request: Request[RegressionOptions], results: Results) -> None:
    formula = parse_formula(request.options.formula)
    names, outcome = columns_in(formula.expressions, PLACE), columns_in([formula.outcome], PLACE)
    each = []
    for survey in request.surveys:
        sample = sample_with(request, survey, names, outcome=outcome)
        each.append((sample, model := _model(sample, formula, request.options)))
        results.record(survey.name, family=model.family)
        if sample.factor([]) != Factor():
            results.note(f"{survey.name} sampled only ever-married women: the model is of them.")
    if request.pools:
        _add_pooled(each, request.options, results)
    else:
        for sample, model in each:
            add_model(sample, model, model=model.family)


def _add_pooled(each: Sequence[tuple[Sample, Model]], options: Pooled, results: Results) -> None:
    if len(families := {model.family for _, model in each}) > 1:
        raise DemodbError(f"These surveys need {listed(sorted(families))}. Set family to one.")
    for sample, _ in each:
        if sample.factor([]) != Factor():
            results.flag(sample.survey.name, "ever_married_only")
    add_pooled_model(each, options, model=each[0][1].family)


def _model(sample: Sample, formula: Formula, options: RegressionOptions) -> Model:
    family, outcome = _outcome(sample, formula.outcome, options)
    predictors = read_predictors(sample, formula.factors)
    if formula.offsets and family != "poisson":
        raise DemodbError(f"{PLACE} has an offset, which needs family=poisson.")
    offsets = [read_number(sample.columns, text, PLACE).value for text in formula.offsets]
    offset = " + ".join(offsets) or "0"
    return Model(family, outcome, predictors, formula.terms, offset, free=_free(formula))


def _free(formula: Formula) -> list[str]:
    """The predictors that share no column with another, as age does with its square."""
    read = {name: columns_in([factor.text], PLACE) for name, factor in formula.factors.items()}
    uses = Counter(column for columns in read.values() for column in columns)
    return [name for name, columns in read.items() if all(uses[own] == 1 for own in columns)]


def _outcome(sample: Sample, text: str, options: RegressionOptions) -> tuple[FamilyName, Quantity]:
    outcome, binary = read_outcome(sample.columns, text, PLACE)
    family = options.family
    if family in ("linear", "poisson"):
        outcome = read_number(sample.columns, text, PLACE)
    elif family == "multinomial" or (options.base and binary):
        outcome = read_quantity(sample.columns, text, PLACE, category=True)
    if outcome.numeric and options.base:
        raise DemodbError(f"base is for an outcome with categories, and {text} is a number.")
    if outcome.numeric:
        return family or ("logistic" if binary else "linear"), outcome
    family = family or ("multinomial" if len(levels_of(sample, outcome)) > 2 else "logistic")
    return family, led_by(sample, outcome, options.base)


def _unsuited(survey: Survey, options: RegressionOptions) -> str | None:
    names = columns_in(parse_formula(options.formula).expressions, PLACE)
    return lacks_columns(survey, options.table, names)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=RegressionOptions,
    run=run,
    unsuited=_unsuited,
    tables=EVERY_TABLE,
    views=EVERY_VIEW,
    expressions=lambda options: parse_formula(options.formula).expressions,
)
