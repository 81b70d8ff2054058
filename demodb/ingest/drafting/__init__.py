"""Writes a first recipe for a file of records, which loads as it stands and is there to edit."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from demodb.common.errors import listed
from demodb.ingest import microdata
from demodb.ingest.drafting.guesses import guess_columns, guess_hfias, guess_table, snake_case
from demodb.ingest.drafting.profiles import SUSPECTED, Entry, Profile, read_profiles
from demodb.ingest.files import data_files
from demodb.ingest.job import Candidate
from demodb.ingest.readers.records import Records
from demodb.ingest.recipes import read_recipe, shipped_recipes
from demodb.ingest.recoding import code_text
from demodb.store.models import columns_of

MOST_VARIABLES = 500
DESIGN = {
    "weight": "Without it, every record counts once.",
    "cluster": "Without it, standard errors take the records as drawn one by one.",
    "stratum": "Without it, there is a single stratum.",
}


@dataclass(frozen=True)
class Draft:
    """`guesses` are for the user to check."""

    text: str
    stem: str
    guesses: list[str]


def draft_recipe(path: Path, survey: str | None = None) -> Draft:
    file, *others = data_files(path)
    if others:
        raise file.error(f"the zip also holds {listed(o.name for o in others)}. Unpack one file.")
    with ExitStack() as stack:
        candidate = Candidate(file, stack)
        records = candidate.records()
        heading = _comment(f"A draft recipe for {file.name}. Check each line against the codebook.")
        if shipped := _shipped_recipe(candidate):
            return Draft(_extension(heading, shipped), file.family, [f"It is read by {shipped}."])
        written = [name for name in records.variables if name not in records.spellings]
        readable = [name for name in written if not records.variables[name].fault]
        if not readable:
            raise file.error("it has no named columns. Give it a first row of distinct names.")
        profiles = read_profiles(records, readable[:MOST_VARIABLES])
    return _draft(heading, records, profiles, survey or file.family)


def _shipped_recipe(candidate: Candidate) -> str | None:
    recipes = [read_recipe(name) for name in shipped_recipes()]
    known = [recipe for recipe in recipes if isinstance(recipe, microdata.MicrodataRecipe)]
    best = max(known, key=lambda recipe: microdata.recognise(recipe, candidate))
    return best.name if microdata.recognise(best, candidate) else None


def _extension(heading: str, shipped: str) -> str:
    return f"""{heading}
# demodb knows this layout. An entry here adds to that recipe, or replaces one of the same name.
extends = "{shipped}"

[variables]
# my_name = {{ from = "its_name_in_the_file", missing = {{ 98 = "does not know" }} }}
"""


def _draft(heading: str, records: Records, profiles: Sequence[Profile], survey: str) -> Draft:
    table = guess_table(profiles)
    columns = guess_columns(table, profiles)
    hfias = guess_hfias(profiles) if table.startswith("household") else {}
    used = {entry["from"] for entry in columns.values()}
    used |= {str(e["from"]).replace("#", str(n)) for e in hfias.values() for n in range(1, 10)}
    variables: dict[str, Entry] = {}
    for profile in profiles:
        if profile.name not in used and profile.answers:
            name = snake_case(profile.name)
            while name in variables or name in columns_of(table):
                name += "_own"
            variables[name] = profile.as_variable()

    about = {profile.name: _summary(profile) for profile in profiles}
    lines = [heading, f'kind = "{table.replace("_", "-")}"', "", "[survey]"]
    lines += [f"name = {_toml(survey)}", *_section(table, columns, about)]
    lines += [f'# {name} = ""  # {why}' for name, why in DESIGN.items() if name not in columns]
    lines += _section("hfias", hfias, about) if hfias else []
    lines += _section("variables", variables, about)

    guesses = list(records.notes)
    if taken := [f"{e['from']} for {name}" for name, e in (columns | hfias).items()]:
        guesses.append(f"By their names, it takes {listed(taken, 30)}.")
    if table.startswith("household"):
        guesses.append("Households and their members join by household_id, under one survey name.")
    entries = (columns | variables).values()
    if suspects := [entry["from"] for entry in entries if SUSPECTED in _toml(entry)]:
        guesses.append(f"It sets missing what look like special codes of {listed(suspects)}.")
    if left := [n for n in records.variables if not about.get(n) and n not in records.spellings]:
        guesses.append(
            f"It leaves out {listed(left)}, as empty, repeated or past number {MOST_VARIABLES}."
        )
    return Draft("\n".join(lines) + "\n", records.file.family, guesses)


def _section(title: str, entries: Mapping[str, Entry], about: Mapping[str, str]) -> list[str]:
    lines = ["", f"[{title}]"]
    for name, entry in entries.items():
        summary = about.get(str(entry["from"]))
        value = _toml(entry["from"] if len(entry) == 1 else entry)
        lines.append(f"{name} = {value}" + (f"  {_comment(summary)}" if summary else ""))
    return lines


def _summary(profile: Profile) -> str:
    values = list(profile.answers.values())
    if profile.is_number and not profile.is_labelled and len(values) > 4:
        numbers = [float(key) for key in profile.answers]
        shown = f"{code_text(round(numbers[0], 4))} to {code_text(round(numbers[-1], 4))}"
    else:
        shown = listed((value[:20] for value in values), 4)
    return shown and ": ".join(filter(None, [profile.variable.label, shown]))


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml(key) for key in value]
        pairs = (f"{key} = {_toml(item)}" for key, item in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
