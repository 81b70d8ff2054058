"""What `table` shows of regressions: the equations of stored runs, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from demodb.common.errors import DemodbError, listed
from demodb.common.names import split_outside_brackets
from demodb.report.documents.parts import PaperTable, worded
from demodb.report.documents.regressions import EFFECTS, Fitted, regression_table
from demodb.service.captions import Captions
from demodb.store.connecting import Connection
from demodb.store.provenance import read_provenance
from demodb.store.results import ALL, dimensions_of, run_estimates

MOST_MODELS = 8


def model_table(
    connection: Connection,
    effect: str,
    surveys: Sequence[str],
    runs: Sequence[int],
    title: str | None,
) -> PaperTable:
    """Of `runs`, or else of every current regression that has this kind of effect."""
    captions, equations = Captions(connection), []
    for run_id in runs or _current(connection, effect):
        run = read_provenance(connection, run_id)
        found = list(_equations(run_estimates(connection, run), effect, surveys))
        if runs and not found:
            raise DemodbError(f"Run {run_id} has no {effect} here. See `demodb list runs`.")
        equations += [(run, labels, rows) for labels, rows in found]
    if not equations:
        raise DemodbError(
            f"No stored model has {effect}. Fit a regression or a survival model first."
        )
    if len(equations) > MOST_MODELS:
        numbers = listed(dict.fromkeys(run["run_id"] for run, _, _ in equations), 20)
        raise DemodbError(
            f"Runs {numbers} have {len(equations)} models, over the limit of {MOST_MODELS} for a "
            "table. Choose some with --run or --survey."
        )
    used = pd.concat([rows for _, _, rows in equations])
    names = [name for joined in used["survey"].unique() for name in joined.split(" + ")]
    models = [
        Fitted(f"Model {number}", _described(run, labels), rows)
        for number, (run, labels, rows) in enumerate(equations, 1)
    ]
    outcomes = {_outcome(run): 0 for run, _, _ in equations}
    subject = listed((captions.indicator(own, names) for own in outcomes if own), 3) or "Models"
    effects = f"{EFFECTS[effect].lower()}s".replace("itys", "ities")
    usual = f"{worded(subject)}: {effects}, {listed(dict.fromkeys(names))}"
    return regression_table(
        models,
        effect,
        captions.title(title or usual, used),
        lambda variable: captions.variable(variable, names),
        captions.flags,
        captions.source(used, None),
    )


def _current(connection: Connection, effect: str) -> list[int]:
    """A paper's models count only where the user has fitted none."""
    found = connection.execute(
        """SELECT DISTINCT run_id, analysis IN ('regression', 'survival') AS own FROM estimates
        WHERE indicator = ? QUALIFY own = max(own) OVER () ORDER BY run_id""",
        [effect],
    )
    return [run_id for run_id, _ in found.fetchall()]


def _equations(
    rows: pd.DataFrame, effect: str, surveys: Sequence[str]
) -> Iterator[tuple[dict[str, str], pd.DataFrame]]:
    if "term" not in rows:
        return
    wanted = {name.lower() for name in surveys}
    names = ["survey", *(name for name in dimensions_of(rows) if name != "term")]
    for labels, own in rows.groupby(names, sort=False):
        named = not wanted or wanted.intersection(str(labels[0]).lower().split(" + "))
        if named and (own["indicator"] == effect).any():
            pairs = zip(names, labels, strict=True)
            yield {name: str(label) for name, label in pairs if label != ALL}, own


def _outcome(run: Mapping[str, Any]) -> str:
    options = run["all_options"]
    if run["analysis"] != "survival":
        return split_outside_brackets(options.get("formula", ""), "~")[0]
    event = options["event"].replace("-", " ") if options["event"] else options["end"]
    parity = "" if options["parity"] is None else f" at parity {options['parity']}"
    return f"time to {event}{parity}" + f" from {options['start']}" * bool(options["start"])


def _described(run: Mapping[str, Any], labels: Mapping[str, str]) -> str:
    model = worded(labels.get("model", run["analysis"]))
    outcome = " is ".join(filter(None, [_outcome(run), labels.get("outcome")]))
    groups = [
        f"{n} {label}"
        for n, label in labels.items()
        if n not in ("survey", "model", "outcome", "event")
    ]
    parts = [f"{model} model{f' of {outcome}' * bool(outcome)}", labels["survey"], *groups]
    parts += [f"where {run['subset']}"] * bool(run["subset"])
    return f"{', '.join(parts)} (run {run['run_id']})."
