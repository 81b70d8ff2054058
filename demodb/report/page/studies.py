"""Studies: the runs of one analysis under one set of options, and what its glossary says of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from demodb.common.glossary import written_for
from demodb.common.names import column_names
from demodb.common.resources import analysis_folders
from demodb.report.command import with_current_command
from demodb.report.page.words import in_words, label_words
from demodb.store.connecting import Connection
from demodb.store.provenance import read_provenance, settings_of
from demodb.store.results import ALL, COMPARED, SMOOTH

# These change a figure's error, or add comparisons, and leave the figure as it is.
BESIDE_THE_FIGURE = ("variance", "strata", "single_cluster", "compare")


@dataclass(eq=False)
class Study:
    analysis: str
    options: str
    subset: str
    runs: list[dict[str, Any]] = field(default_factory=list)
    key: str = ""

    @property
    def declared(self) -> Mapping[str, Any]:
        """`docs/adding-an-analysis.md` explains each key. A user's estimator declares none."""
        own: Mapping[str, Any] = written_for(self.analysis).get("study", {})
        return own

    @property
    def title(self) -> str:
        return str(self.declared.get("title") or in_words(self.analysis.replace("-", "_")))

    @cached_property
    def variant(self) -> str:
        """What tells its figures from those of a fit with the defaults."""
        return self.described()

    def settings(self) -> dict[str, str]:
        """The options that change what it measures."""
        given = settings_of({"options": self.options, "all_options": self.runs[0]["all_options"]})
        return {name: text for name, text in given.items() if name not in BESIDE_THE_FIGURE}

    def described(self, without: Sequence[str] = ()) -> str:
        said = [
            f"{name.replace('_', ' ')}: {label_words(name, text)}"
            for name, text in self.settings().items()
            if name not in without
        ]
        return "; ".join([*[f"only where {self.subset}"] * bool(self.subset), *said])

    @cached_property
    def groupings(self) -> list[str]:
        return column_names([run["grouped_by"] for run in self.runs])

    def key_figure(self, indicator: str, labels: Mapping[str, str]) -> Mapping[str, Any] | None:
        """The declaration that a row meets, with its place. With none declared, any row does."""
        return next(
            (
                {"key": place, **figure}
                for place, figure in enumerate(self.declared.get("figures", [{}]), 1)
                if figure.get("indicator", indicator) == indicator
                and all(labels.get(n, ALL) == own for n, own in figure.get("where", {}).items())
            ),
            None,
        )

    def is_of_an_area(self, labels: Mapping[str, str]) -> bool:
        """Whether a row is an area's direct or smoothed figure in a run of `smooth`."""
        return self.analysis == SMOOTH and "model" in labels and COMPARED not in labels

    def packed(self) -> dict[str, Any]:
        folder = analysis_folders().get(self.analysis)
        return {
            "key": self.key,
            "title": self.title,
            "variant": self.variant,
            "subset": self.subset,
            "paper": bool(folder and folder.parent.name == "papers"),
            "groupings": self.groupings,
            **{name: self.declared.get(name) for name in ("question", "chart", "terms")},
        }


def read_studies(connection: Connection) -> dict[int, Study]:
    """By run."""
    studies: dict[tuple[str, str], Study] = {}
    for run_id, analysis, options, subset in connection.execute("""
        SELECT run_id, analysis, coalesce(basis, options), subset FROM runs
        SEMI JOIN current_runs USING (run_id) ORDER BY run_id""").fetchall():
        run = with_current_command(read_provenance(connection, run_id))
        own = Study(analysis, options, subset, [run])
        if (study := studies.setdefault((analysis, own.variant), own)) is not own:
            study.runs.append(run)
    taken: set[str] = set()
    for study in sorted(studies.values(), key=lambda own: bool(own.variant)):
        first = study.runs[0]["run_id"]
        study.key = f"{study.analysis}-{first}" if study.analysis in taken else study.analysis
        taken.add(study.analysis)
    return {run["run_id"]: study for study in studies.values() for run in study.runs}
