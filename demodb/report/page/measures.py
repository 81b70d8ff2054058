"""What the page calls an indicator: figures that measure one thing, whatever gave them."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from demodb.catalogue.entries import shipped_entries, whom
from demodb.common.glossary import SHARE, Indicator, is_standard, label_in
from demodb.engine.area_figures import PERCENT
from demodb.report.documents.parts import worded
from demodb.report.page.studies import Study
from demodb.report.page.words import in_words, label_words, prose
from demodb.store.connecting import Connection
from demodb.store.results import COMPARED, OBSERVED, SMOOTHED
from demodb.store.surveys import own_definitions

PER_CENT, POINTS = "per cent", "percentage points"
# Those that a place opens with, as far as it has them.
KEY_INDICATORS = (
    *("tfr", "modern_use", "unmet_need", "u5mr", "institutional_births", "caesarean"),
    *("stunted", "anaemia", "married_before_18", "imr"),
)
# In the order of a fact sheet.
TOPICS = {
    "household": "Population and households",
    "respondents": "Education and habits",
    "marriage": "Marriage",
    "fertility": "Fertility",
    "preferences": "Fertility preferences",
    "child-mortality": "Child mortality",
    "family-planning": "Family planning",
    "maternal-care": "Maternal care",
    "child-health": "Child health",
    "nutrition": "Nutrition",
    "adult-health": "Adult health",
    "hiv": "HIV",
    "empowerment": "Women's empowerment",
    "violence": "Violence against women",
    "own": "Your own indicators",
    "tables": "Other published figures",
    "counts": "Counts",
}
# The name of a share that is one figure less another.
GAP = re.compile(r"(^|_)(difference|gap|change|residual)$")
BORROWED = "as the indicator"
# These name no unit that a reader would recognise after a number.
NO_UNITS = {
    *("its own", "number", "p", "probability", "coefficient", "statistic", "t", "F", "moment"),
    *("label", "class", "rank", "index", "sum", "distance", "deviance", "log", "rate", "ratio"),
    *("as the variable", "as the outcome", "as its estimator gives it", "on the model's scale"),
    *("count", "calendar year", "yes or no", "0 to 27", "-1 to 1", "squared share", "squared rate"),
    *("ratio, or per 1,000 in the additive form", BORROWED),
}
DIGITS = {
    0: ("count", "records", "areas", "label", "class", "rank", "yes or no", "operations", "rupees"),
    1: (PER_CENT, POINTS, "years", "months", "calendar year", "kg/m2", "kg/m²", "per 1,000"),
    2: ("births per woman", "children", "z-score"),
    3: ("p", "probability"),
}


@dataclass(eq=False)
class Measure:
    """A stored value times `scale` is in its `unit`. It is `listed` among the indicators."""

    key: str
    name: str
    label: str
    unit: str
    definition: str = ""
    whom: str = ""
    topic: str = ""
    better: str | None = None
    scale: float = 1
    listed: bool = True
    # The options, filter and labels that set it apart from others of its name.
    qualifier: str = ""
    # The variable or indicator of which it is a mean, a change or the like.
    about: str = ""
    compared: str = ""
    # The filter of its run.
    subset: str = ""

    def packed(self) -> dict[str, Any]:
        digits = next((n for n, units in DIGITS.items() if self.unit in units), None)
        shown = {"unit": "" if self.unit in NO_UNITS else self.unit, "digits": digits}
        own = {name: value for name, value in vars(self).items() if name != "scale"}
        return own | shown | {"chance": self.unit in DIGITS[3]}


class Measures:
    """`studies` are by run."""

    def __init__(
        self, results: Connection, whole: Connection, studies: Mapping[int, Study]
    ) -> None:
        stored = results.execute(
            "SELECT analysis, indicator, definition, unit, population FROM indicators"
        ).fetchall()
        self._stored = {
            (analysis, name): Indicator(prose(definition), *rest)
            for analysis, name, definition, *rest in stored
        }
        self._studies = studies
        own = {name: json.loads(text) for name, text in own_definitions(whole).items()}
        self._entries: Mapping[str, Mapping[str, Any]] = own | shipped_entries()
        self.all: dict[str, Measure] = {}

    def published(self, name: str, unit: str, wording: str) -> Measure:
        # DHS gives a country's mortality for five years, and its regions' for ten.
        if "[ten years preceding" in wording.lower() and f"{name}_10y" in shipped_entries():
            name += "_10y"
        if name in shipped_entries():
            return self._kept(self._from_catalogue(name, unit))
        label = in_words(name) if wording.isidentifier() or not wording else worded(wording)
        return self._kept(_in_unit(Measure(name, name, label, unit, topic=TOPICS["tables"])))

    def fitted(self, run_id: int, name: str, labels: Mapping[str, str]) -> Measure:
        study = self._studies[run_id]
        meaning = self._stored.get((study.analysis, name), Indicator("", "", ""))
        if study.is_of_an_area(labels):
            return self._read_by(run_id, name, labels) or self.published(name, meaning.unit, "")
        if name in self._entries and is_standard(study.analysis, name):
            measure = self._from_catalogue(name, meaning.unit)
            if not study.variant:
                return self._kept(measure)
            if study.settings():
                measure = replace(measure, definition=meaning.definition, whom=meaning.population)
            measure.subset = study.subset
            return self._kept(replace(measure, key=f"{study.key}.{name}", qualifier=study.variant))
        naming = [n for n in (COMPARED, *study.declared.get("named_by", ())) if n in labels]
        key = ".".join([study.key, name, *(labels[n] for n in naming)])
        if key not in self.all:
            label = (
                label_in(study.analysis, name)
                or self._entries.get(name, {}).get("label")
                or in_words(name)
            )
            about = ", ".join(label_words(n, labels[n]) for n in naming)
            measure = Measure(key, name, f"{label}: {about}" if about else label, meaning.unit)
            measure.definition, measure.whom = meaning.definition, meaning.population
            measure.topic, measure.listed = study.title, False
            measure.about, measure.compared = about, labels.get(COMPARED, "")
            measure.subset = study.subset
            measure.qualifier = study.described(without=("of", "indicator") if about else ())
            if meaning.unit == BORROWED and COMPARED in labels:
                measure.unit = self._unit_of(run_id, labels[COMPARED])
                measure.better = self._entries.get(labels[COMPARED], {}).get("better")
            self.all[key] = _in_unit(measure, is_gap=bool(GAP.search(name)))
        return self.all[key]

    def _read_by(self, run_id: int, name: str, labels: Mapping[str, str]) -> Measure | None:
        """That of the run whose figures were smoothed or compared."""
        for read in self._inputs(run_id):
            if (self._studies[read].analysis, name) in self._stored:
                direct = {n: own for n, own in labels.items() if own not in (OBSERVED, SMOOTHED)}
                return self.fitted(read, name, direct)
        return None

    def _unit_of(self, run_id: int, name: str) -> str:
        analyses = [self._studies[run].analysis for run in (run_id, *self._inputs(run_id))]
        units = [self._stored[a, name].unit for a in analyses if (a, name) in self._stored]
        if not units and (published := self.all.get(name)):
            in_per_cent = SHARE if published.scale > 1 else PERCENT
            return in_per_cent if published.unit == PER_CENT else published.unit
        return units[0] if units else self._entries.get(name, {"unit": ""}).get("unit", SHARE)

    def _inputs(self, run_id: int) -> list[int]:
        (run,) = (run for run in self._studies[run_id].runs if run["run_id"] == run_id)
        return [read for read in run["input_runs"] if read in self._studies]

    def _from_catalogue(self, name: str, unit: str) -> Measure:
        entry = self._entries[name]
        measure = Measure(name, name, entry["label"], unit, entry.get("definition", ""))
        measure.whom = whom(dict(entry)) if "records" in entry else ""
        measure.topic = TOPICS.get(entry["topic"]) or in_words(entry["topic"].replace("-", "_"))
        measure.better = entry.get("better")
        return _in_unit(measure)

    def _kept(self, measure: Measure) -> Measure:
        """Figures in two units never share a map or a trend."""
        first = self.all.setdefault(measure.key, measure)
        if (first.unit, first.scale) == (measure.unit, measure.scale):
            return first
        return self._kept(replace(measure, key=f"{measure.key}-", qualifier="in another unit"))

    def in_order(self) -> list[Measure]:
        """By topic, and within one as the catalogue or the run has them."""
        topics = {topic: place for place, topic in enumerate(TOPICS.values())}
        names = {name: place for place, name in enumerate(shipped_entries())}

        def order(own: Measure) -> tuple[int, int]:
            if own.topic not in topics or not own.listed:
                return len(topics), 0
            return topics[own.topic], names.get(own.name, len(names))

        return sorted(self.all.values(), key=order)


def _in_unit(measure: Measure, is_gap: bool = False) -> Measure:
    if measure.unit in (SHARE, PERCENT):
        measure.scale = 100 if measure.unit == SHARE else 1
        measure.unit = POINTS if is_gap else PER_CENT
    return measure
