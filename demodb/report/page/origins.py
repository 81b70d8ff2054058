"""Where the page's figures came from, and what their flags mean."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from demodb.engine.area_figures import DERIVED
from demodb.report.page.studies import Study
from demodb.report.page.words import flag_words, prose
from demodb.store.connecting import Connection, records
from demodb.store.tabulations import TABULATION_FLAGS

PUBLISHED_FLAGS = {
    **TABULATION_FLAGS,
    "simulated": "The figure comes from simulated data, and describes no real population.",
    "source_warning": "The source may be wrong, so check the figure before you use it.",
    "sources_disagree": "Another loaded source gives a different figure.",
    DERIVED: "The source prints no interval. This one comes from the number of interviews and an "
    "assumed design effect.",
}
RUN = (
    *("run_id", "analysis", "created_at", "stale", "notes"),
    *("all_options", "command", "views", "code_hash", "versions"),
)
FILE = ("file", "sha256", "loaded_at", "loader", "exclusions")


def origins(
    whole: Connection, used: Sequence[tuple[int, int, str]], studies: Mapping[int, Study]
) -> dict[str, Any]:
    """Each of `used` is a run, or a published table and its wording of the indicator."""
    runs, tables = {run for run, _, _ in used}, {source for _, source, _ in used}
    shown = list(dict.fromkeys(study for run, study in studies.items() if run in runs))
    files = records(
        whole,
        """SELECT source_id, file, sha256, loader, recipe ->> 'note' AS warning,
            strftime(loaded_at, '%Y-%m-%dT%H:%M:%SZ') AS loaded_at FROM sources""",
    )
    return {
        "origins": used,
        "tables": [file for file in files if file["source_id"] in tables],
        "studies": [study.packed() for study in shown],
        "runs": [
            {name: run[name] for name in RUN}
            | {"study": study.key, "sources": [{n: s[n] for n in FILE} for s in run["sources"]]}
            for study in shown
            for run in study.runs
            if run["run_id"] in runs
        ],
    }


def flag_sets(
    results: Connection, rows: pd.DataFrame, studies: Mapping[int, Study]
) -> tuple["pd.Series[int]", list[object]]:
    """For each row the place of its set, and the sets: each flag's name, words and meaning."""
    stored = results.execute("SELECT analysis, flag, meaning FROM flags").fetchall()
    meanings = {(analysis, flag): prose(meaning) for analysis, flag, meaning in stored}
    meanings |= {("", flag): meaning for flag, meaning in PUBLISHED_FLAGS.items()}
    analyses = {0: ""} | {run: study.analysis for run, study in studies.items()}
    keys = pd.DataFrame({"analysis": rows["run_id"].map(analyses), "flag": rows["flag"]})
    sets: list[object] = [
        [
            [flag, flag_words(flag), meanings.get((analysis, flag), "")]
            for flag in dict.fromkeys(filter(None, text.split("; ")))
        ]
        for analysis, text in keys.drop_duplicates().to_numpy()
    ]
    return keys.groupby(["analysis", "flag"], sort=False).ngroup(), sets
