"""Works out children's WHO z-scores as their measurements are loaded."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import listed
from demodb.ingest.columns import Column
from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping
from demodb.ingest.units import with_columns
from demodb.methods import growth
from demodb.survey.arrays import Array, Booleans

WORDS: dict[str, dict[str, tuple[str, ...]]] = {
    "sex": {"male": ("male", "m", "boy"), "female": ("female", "f", "girl")},
    "posture": {"lying": ("lying", "l"), "standing": ("standing", "h")},
}
# No person is outside these, so a code such as 999 never passes for a measurement.
HUMAN = {"weight_kg": (0.3, 400.0), "height_cm": (15.0, 260.0)}
WORKED_OUT = (
    *growth.CONDITIONS,
    *growth.CONDITIONS.values(),
    *(f"raw_{name}" for name in growth.CONDITIONS),
)


def check_measured(columns: Mapping[str, Column]) -> None:
    """For a recipe's validator."""
    if given := [name for name in WORKED_OUT if name in columns]:
        raise ValueError(
            f"the load works out {listed(given)}. Give a file's own z-scores as "
            "reported_height_for_age and the like"
        )


def with_defaults(columns: Mapping[str, Column]) -> dict[str, Column]:
    """The usual words for sex and posture, and the limits of a human body."""
    columns = dict(columns)
    for name, column in columns.items():
        if name in WORDS and column.source and not column.codes:
            codes = {word: value for value, words in WORDS[name].items() for word in words}
            columns[name] = column.model_copy(update={"codes": codes})
        elif name in HUMAN and column.source and not column.range:
            limits = {"range": HUMAN[name], "outside": f"not a possible {name}"}
            columns[name] = column.model_copy(update=limits)
    return columns


def with_scores(job: Job, mapping: TableMapping, rows: pa.Table) -> pa.Table:
    for name, words in WORDS.items():
        values = rows[name].unique().drop_null().to_pylist() if name in rows.column_names else []
        if odd := [value for value in values if value not in words]:
            raise job.file.error(
                f"the recipe gives {name} the value {odd[0]!r}. Make it {' or '.join(words)}."
            )
    if not mapping.collected & HUMAN.keys():
        return rows
    months = _numbers(rows, "age_days") / growth.DAYS_IN_MONTH
    # Sixty months are 1,826 days and a quarter, and WHO's two references meet there.
    months = np.where(_numbers(rows, "age_days") == int(60 * growth.DAYS_IN_MONTH), 60, months)
    months = np.where(np.isnan(months), _numbers(rows, "age_months"), months)
    male, female = (_equal(rows, "sex", sex) for sex in WORDS["sex"])
    if np.isnan(months).all() or not (male | female).any():
        job.notes.append("There are no z-scores: they need sex, and age_months or age_days.")
        return rows
    # Few of a household file's records are measured children.
    known = (male | female) & ~np.isnan(months)
    scores = growth.z_scores(
        growth.Measurements(
            male=male[known],
            months=months[known],
            kilograms=_numbers(rows, "weight_kg")[known],
            centimetres=_numbers(rows, "height_cm")[known],
            lying=_equal(rows, "posture", "lying")[known],
            standing=_equal(rows, "posture", "standing")[known],
            oedema=_equal(rows, "oedema", True)[known],
        )
    )
    places = pa.array(np.cumsum(known) - 1, mask=~known)
    added = {} if "age_months" in mapping.collected else {"age_months": _nullable(months)}
    flagged = []
    for name, condition in growth.CONDITIONS.items():
        raw = _nullable(scores[name]).take(places)
        valid = _nullable(growth.plausible(name, scores[name])).take(places)
        added |= {f"raw_{name}": raw, name: valid, condition: pc.less(valid, -2)}
        implausible, scored = valid.null_count - raw.null_count, len(raw) - raw.null_count
        if implausible > max(scored / 2, 5):
            raise job.file.error(
                f"{implausible:,} of {scored:,} scores of {name} are implausible. Check that the "
                "recipe gives kilograms, centimetres and months, with any implied `decimals`."
            )
        flagged += [f"{name} {implausible:,}"] * (implausible > 0)
    if flagged:
        job.notes.append(f"Implausible by WHO's limits, and set missing: {listed(flagged)}.")
    return with_columns(mapping, rows, added)


def _numbers(rows: pa.Table, name: str) -> Array:
    if name not in rows.column_names:
        return np.full(len(rows), np.nan)
    return np.asarray(rows[name].to_numpy(), dtype=float)


def _equal(rows: pa.Table, name: str, value: object) -> Booleans:
    if name not in rows.column_names:
        return np.zeros(len(rows), bool)
    return np.asarray(pc.equal(rows[name], value).fill_null(False).to_numpy())


def _nullable(values: Array) -> pa.Array:
    return pa.array(values, from_pandas=True)
