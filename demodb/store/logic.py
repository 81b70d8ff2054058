"""Hashes the logic of modules from their source, without the words that are only for people.

Those are comments, docstrings, sentences, the message of a `raise`, and the description of an
option or a column. All other text counts.
"""

import ast
import gc
import re
from functools import cache
from pathlib import Path

from demodb.common.glossary import GLOSSARY, read_toml
from demodb.common.hashing import hash_file, hash_value

# Three words or more and a full stop. SQL could end so only before a column's name.
SENTENCE = re.compile(r"(?!.*\b(SELECT|FROM|JOIN|WHERE|AND)\b)\S+( \S+){2,}(?<!\\)\.")


def logic_hash(package: Path, roots: list[str], apart: list[str]) -> str:
    """Of some modules, all that they import and their tables, short of the modules `apart`."""
    hashes: dict[str, str] = {}
    left_out, collecting = tuple(f"{name}." for name in apart), gc.isenabled()
    # A tree has no cycles, yet its many nodes would set off a search of the whole process for them.
    gc.disable()
    try:
        while roots:
            name = roots.pop()
            if name not in hashes and not f"{name}.".startswith(left_out):
                hashes[name], imports = _module(package, name)
                roots += imports
    finally:
        if collecting:
            gc.enable()
    return hash_value({name: digest for name, digest in hashes.items() if digest})


@cache
def _module(package: Path, name: str) -> tuple[str, list[str]]:
    """Its hash, with the tables beside it that it names, and what it imports."""
    stem = package.joinpath(*name.split(".")[1:])
    paths = (stem / "__init__.py", stem.with_suffix(".py")) if name.startswith("demodb.") else ()
    if not (path := next((path for path in paths if path.is_file()), None)):
        return "", []
    tokens: list[str] = []
    imports: list[str] = []
    _read(ast.parse(path.read_text("utf-8")), tokens, imports)
    # A package may import its modules by name. Each kind of recipe has a hash of its own.
    if path.stem == "__init__" and "'import_module'" in tokens and name != "demodb.ingest.kinds":
        imports += [f"{name}.{file.stem}" for file in path.parent.glob("[!_]*.py")]
    words = " ".join(tokens)
    tables = {
        file.name: read_toml(file) if file.suffix == ".toml" else hash_file(file)
        for file in path.parent.iterdir()
        if file.suffix != ".py" and file.name != GLOSSARY and file.stem in words and file.is_file()
    }
    return hash_value([words, tables]), imports


def _read(node: ast.AST, tokens: list[str], imports: list[str]) -> None:
    """Unlike those of `ast.dump`, the tokens are the same under every version of Python."""
    match node:
        case ast.Name(name):
            return tokens.append(ascii(name))
        case ast.Constant() | ast.JoinedStr() if SENTENCE.fullmatch(_text(node)):
            # A note's figures count, though its wording does not.
            parts = getattr(node, "values", [])
            node = ast.JoinedStr([part for part in parts if isinstance(part, ast.FormattedValue)])
        case ast.Constant(value):
            return tokens.append(ascii(value))
        case ast.Expr(ast.Constant()) | ast.keyword("description"):
            return None
        case ast.Raise(ast.Call(kind)):
            node = ast.Raise(kind)
        case ast.Call(ast.Name("column") as function, [_, *others], keywords):
            node = ast.Call(function, others, keywords)
        case ast.Import(names):
            imports += [alias.name for alias in names]
        case ast.ImportFrom(str(source), names):
            imports += [source, *(f"{source}.{alias.name}" for alias in names)]
    tokens.append(f"{type(node).__name__}(")
    for field in node._fields:
        if (part := getattr(node, field, None)) not in (None, []) and field != "ctx":
            tokens.append(field)
            for item in part if isinstance(part, list) else [part]:
                if isinstance(item, ast.AST):
                    _read(item, tokens, imports)
                else:
                    tokens.append(ascii(item))
    return tokens.append(")")


def _text(node: ast.AST) -> str:
    """Of a string or an f-string. Empty for anything else."""
    if isinstance(node, ast.JoinedStr):
        return "".join(_text(part) or "{}" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
