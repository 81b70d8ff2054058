"""Settles what a load will read: each file's recipe, and which modules make one survey."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import listed
from demodb.common.hashing import Checksums, checksums
from demodb.ingest.files import COMPANION_SUFFIXES, InputFile, data_files
from demodb.ingest.job import Candidate
from demodb.ingest.kinds import find_kind
from demodb.ingest.microdata import MicrodataRecipe
from demodb.ingest.modules import Joined, Modules
from demodb.ingest.recipe_model import Recipe
from demodb.ingest.recipes import read_recipe, shipped_recipes, stored_recipe
from demodb.store.models.catalogue import Source
from demodb.store.store import Store

# Of a module's cases, the share that must be among a survey's women for it to be that survey's.
SAME_CASES = 0.8


@dataclass(frozen=True)
class Part:
    """One data file, which becomes one source."""

    candidate: Candidate
    checksums: Future[Checksums]
    # Taken before hashing, to notice a file that changes while it is read.
    stamp: tuple[int, int]

    @property
    def file(self) -> InputFile:
        return self.candidate.file

    @property
    def sha256(self) -> str:
        return self.checksums.result().sha256


@dataclass(frozen=True)
class Planned:
    """`parts` are the main file and any modules, which `candidate` reads as one."""

    recipe: Recipe
    parts: Sequence[Part]
    candidate: Candidate


@contextmanager
def planned(
    store: Store, paths: Sequence[Path], survey: str | None, loader: str | Path | None
) -> Iterator[list[Planned]]:
    named = [read_recipe(loader)] if loader else []
    with ExitStack() as stack:
        hasher = stack.enter_context(ThreadPoolExecutor(1))
        opened = partial(_opened, stack, hasher)
        by_path = [opened(path) for path in _without_companions(paths)]
        # Read while the files are being hashed.
        recipes = named or [read_recipe(name) for name in shipped_recipes()]
        plans: list[Planned] = []
        for recipe in recipes:
            if layout := getattr(recipe, "modules", None):
                assert isinstance(recipe, MicrodataRecipe)
                grouping = _Grouping(store, survey, recipe, layout, recipes)
                plans += grouping.plans([part for parts in by_path for part in parts], opened)
        joined = [part for plan in plans for part in plan.parts]
        for parts in by_path:
            others = [part for part in parts if part not in joined]
            plans += _choose(others, recipes, bool(loader), needed=len(others) == len(parts))
        yield sorted(plans, key=lambda plan: find_kind(plan.recipe.kind).order)


@contextmanager
def planned_again(source: Source) -> Iterator[Planned]:
    """A loaded file as it now is, under its shipped recipe or else the one stored with it."""
    shipped = source.loader in shipped_recipes()
    recipe = read_recipe(source.loader) if shipped else stored_recipe(source.recipe)
    with ExitStack() as stack:
        parts = _opened(stack, stack.enter_context(ThreadPoolExecutor(1)), Path(source.path))
        part = next((part for part in parts if part.file.member == source.member), parts[0])
        yield Planned(recipe, [part], part.candidate)


def _opened(stack: ExitStack, hasher: ThreadPoolExecutor, path: Path) -> list[Part]:
    files, before = data_files(path), stamp(path)
    sums = hasher.submit(checksums, path)
    return [Part(Candidate(file, stack), sums, before) for file in files]


def stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _choose(
    parts: Sequence[Part], recipes: Sequence[Recipe], named: bool, needed: bool
) -> list[Planned]:
    """The best recipe for each data file at one path. A zip's other files are passed over."""
    chosen = []
    for part in parts:
        candidate = part.candidate
        scores = [find_kind(recipe.kind).recognise(recipe, candidate) for recipe in recipes]
        if max(scores):
            chosen.append(Planned(recipes[scores.index(max(scores))], [part], candidate))
        elif candidate.fault and candidate.file.suffix != ".txt" and len(parts) > 1:
            raise candidate.fault
    if chosen or not needed:
        return chosen
    first = parts[0].candidate
    if named:
        return [Planned(recipes[0], parts[:1], first)]
    hints = f" ({'; '.join(first.near_misses)})" if first.near_misses else ""
    raise first.fault or first.file.error(
        f"no loader recognises it{hints}. `demodb list loaders` shows the layouts that demodb "
        "knows; for another, `demodb load FILE --draft-recipe` writes a recipe to edit and name "
        "with --loader."
    )


@dataclass(frozen=True)
class _Grouping:
    """For one recipe whose survey may come in modules."""

    store: Store
    survey: str | None
    recipe: MicrodataRecipe
    layout: Modules
    recipes: Sequence[Recipe]

    def plans(self, given: Sequence[Part], opened: Callable[[Path], list[Part]]) -> list[Planned]:
        """A module is joined to those loaded before it, which are read again for that."""
        parts = [part for part in given if self._takes_part(part.candidate)]
        if not parts:
            return []
        names = {part.file.name.lower() for part in parts}
        for path in self._loaded_with(parts):
            own = [part for part in opened(path) if self._takes_part(part.candidate)]
            parts += [part for part in own if part.file.name.lower() not in names]
        groups: list[list[Part]] = [[part] for part in parts if self._is_whole(part.candidate)]
        modules = [part for part in parts if not self._is_whole(part.candidate)]
        for part in sorted(modules, key=lambda part: not self._is_main(part.candidate)):
            if (home := self._home(part, groups)) is not None:
                home.append(part)
            elif self._is_main(part.candidate):
                groups.append([part])
            else:
                part.candidate.near_misses.append(
                    f"if it is a module, load it with the one that has {self.layout.main}"
                )
        plans = []
        for main, *others in (group for group in groups if len(group) > 1):
            joined = Joined(main.candidate, [part.candidate for part in others], self.layout)
            if absent := sorted(set(self.recipe.match.variables) - set(joined.records().variables)):
                raise main.file.error(
                    f"neither it nor its modules have {listed(absent)}. Load every module of the "
                    "survey together."
                )
            plans.append(Planned(self.recipe, [main, *others], joined))
        return plans

    def _takes_part(self, candidate: Candidate) -> bool:
        """It has the key, and is no whole file of another layout."""
        if not self.layout.could_be(candidate):
            return False
        names = candidate.variables()
        layouts = [r for r in self.recipes if isinstance(r, MicrodataRecipe) and r.match.variables]
        fitting = [recipe for recipe in layouts if names >= set(recipe.match.variables)]
        return not fitting or (fitting == [self.recipe] and self._is_main(candidate))

    def _is_whole(self, candidate: Candidate) -> bool:
        return self._is_main(candidate) and candidate.variables() >= {*self.recipe.match.variables}

    def _is_main(self, candidate: Candidate) -> bool:
        names = candidate.variables()
        return self.layout.main in names and names.isdisjoint(self.recipe.match.without)

    def _home(self, part: Part, groups: Sequence[list[Part]]) -> list[Part] | None:
        main = self._is_main(part.candidate)
        if not groups or (len(groups) == 1 and not main):
            return groups[0] if groups else None
        cases = self.layout.cases(part.candidate.records())
        shares = [_share(cases, self.layout.cases(g[0].candidate.records())) for g in groups]
        if main and max(shares) < SAME_CASES:
            return None
        best = [group for group, share in zip(groups, shares, strict=True) if share == max(shares)]
        beside = [group for group in best if group[0].file.path.parent == part.file.path.parent]
        if len(best) > 1 and len(beside) != 1:
            raise part.file.error(
                f"it could be a module of any of {listed(group[0].file for group in best)}. Load "
                "each survey's modules in a command of their own."
            )
        return (beside or best)[0]

    def _loaded_with(self, parts: Sequence[Part]) -> list[Path]:
        """The other files of the loaded survey whose modules these are, if they still exist."""
        if not self.store.exists:
            return []
        given = {str(part.file.path.absolute()) for part in parts}
        with self.store.read() as connection:
            stored = connection.execute(
                """SELECT survey, list(DISTINCT path ORDER BY path)
                FROM current_contents JOIN sources USING (source_id, file)
                WHERE table_name = 'women' AND loader = $1
                    AND coalesce(lower(survey) = lower($2), true) GROUP BY ALL ORDER BY ALL""",
                [self.recipe.name, self.survey],
            ).fetchall()
            paths = {survey: own for survey, own in stored if given.intersection(own)}
            if not paths and not any(self._is_main(part.candidate) for part in parts):
                cases = self.layout.cases(parts[0].candidate.records())
                query = "SELECT trim(case_id) FROM women WHERE survey = ?"
                for survey, own in stored:
                    women = connection.execute(query, [survey]).to_arrow_table()[0]
                    paths |= {survey: own} if _share(cases, women) >= SAME_CASES else {}
                if gone := [p for own in paths.values() for p in own if not Path(p).is_file()]:
                    raise parts[0].file.error(
                        f"it is a module of {listed(paths)}, whose other files must be read with "
                        f"it, but {listed(gone)} is no longer there. Name them all in one load."
                    )
                if len(paths) > 1:
                    raise parts[0].file.error(
                        f"its women are in {listed(paths)}. Choose one with --survey."
                    )
        others = [Path(path) for own in paths.values() for path in own if path not in given]
        return [path for path in dict.fromkeys(others) if path.is_file()]


def _share(cases: pa.Array, among: pa.Array | pa.ChunkedArray) -> float:
    return float(pc.mean(pc.is_in(cases, among.unique()).cast(pa.int8())).as_py())


def _without_companions(paths: Sequence[Path]) -> list[Path]:
    """So that `demodb load *` works in a folder of data files and their dictionaries."""
    files = [InputFile(path) for path in dict.fromkeys(paths)]
    data = [file for file in files if file.suffix not in COMPANION_SUFFIXES]
    for file in files:
        if file not in data and file.family not in {other.family for other in data}:
            raise file.error(
                "this describes a data file. Name the data file, and leave this beside it."
            )
    return [file.path for file in data]
