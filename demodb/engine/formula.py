"""Parses a model formula. Its variables are SQL, and nothing in it is ever run as Python.

formulaic expands the operators, but sees only placeholders.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from demodb.common.errors import DemodbError
from demodb.common.names import outside_brackets, split_outside_brackets
from demodb.survey.model_matrix import Term

PLACE = "The formula"
EXAMPLE = "modern_use ~ residence + education + age"
NAME = re.compile(r'[^\W\d]\w*|"[^"]+"')
# A number is 0 or 1 for the intercept, or the power in (a + b + c)^2.
OPERATOR = re.compile(r"[-+*/:^()\s]|\d(?![\w.])")
REFERENCE = re.compile(r"(?:\w+\s*=\s*)?(?:'([^']*)'|\"([^\"]*)\"|([^'\"]+))")
MOST_TERMS = 256


@dataclass(frozen=True)
class Factor:
    """One variable of a formula, as SQL."""

    text: str
    category: bool = False
    reference: str | None = None


@dataclass(frozen=True)
class Formula:
    outcome: str
    factors: Mapping[str, Factor]
    terms: Sequence[Term]
    offsets: Sequence[str]

    @property
    def expressions(self) -> list[str]:
        factors = (factor.text for factor in self.factors.values())
        return [*filter(None, [self.outcome]), *factors, *self.offsets]


def parse_formula(text: str) -> Formula:
    sides = split_outside_brackets(text, "~")
    if len(sides) != 2 or not all(sides):
        raise DemodbError(f"{PLACE} needs an outcome, one ~ and predictors, as in {EXAMPLE}.")
    return parse_terms(sides[1], sides[0])


def parse_terms(text: str, outcome: str = "") -> Formula:
    algebra, variables = _with_placeholders(text)
    terms, offsets = [], []
    factors: dict[str, Factor] = {}
    for placeholders in _expand(algebra):
        calls = [variables[int(placeholder[1:])] for placeholder in placeholders]
        if [function for function, _ in calls] == ["offset"]:
            offsets.append(calls[0][1])
            continue
        named = dict(_factor(*call) for call in calls)
        for name, factor in named.items():
            if factors.setdefault(name, factor) != factor:
                raise DemodbError(f"{PLACE} has {name} in two forms. Write it alike each time.")
        terms.append(tuple(named))
    if not terms:
        raise DemodbError(f"{PLACE} has no terms. Add predictors, or 1 for an intercept alone.")
    return Formula(outcome, factors, terms, offsets)


def _with_placeholders(text: str) -> tuple[str, list[tuple[str, str]]]:
    """The text with _0, _1 ... for its variables, and each one's function and argument."""
    algebra, position = "", 0
    variables: dict[tuple[str, str], int] = {}
    while position < len(text):
        if name := NAME.match(text, position):
            position, call = name.end(), ("", name[0].lower())
            if text[position:].lstrip().startswith("("):
                start = text.index("(", position)
                length = next((at for at, _ in outside_brackets(text[start:])), None)
                if length is None:
                    raise DemodbError(f"{PLACE} does not close the bracket after {name[0]}.")
                position = start + length + 1
                call = (name[0].lower(), text[start + 1 : position - 1].strip())
            algebra += f" _{variables.setdefault(call, len(variables))} "
        elif OPERATOR.match(text, position):
            algebra, position = algebra + text[position].replace("\n", " "), position + 1
        else:
            raise DemodbError(
                f"{PLACE} cannot have '{text[position : position + 12]}' there. Join terms with "
                "+, : or *, and put arithmetic or a condition inside I(), as in I(age >= 30)."
            )
    return algebra, list(variables)


def _expand(algebra: str) -> list[tuple[str, ...]]:
    import formulaic

    if re.search(r"_\d+ \s*(\^|\*\*)", algebra):
        raise DemodbError(f"{PLACE} raises a variable to a power. Write that as I(age^2).")
    powers = [int(power) for power in re.findall(r"(?:\^|\*\*)[\s(]*(\d)", algebra)]
    if algebra.count("*") > 12 or sum(powers) > 4:
        raise DemodbError(f"{PLACE} has too many interactions. Name those wanted, as in a:b.")
    try:
        terms = [[factor.expr for factor in term.factors] for term in formulaic.Formula(algebra)]
    except Exception as error:  # Its parser raises several kinds.
        raise DemodbError(
            f"{PLACE} has an operator or a bracket out of place. Write it as in {EXAMPLE}."
        ) from error
    if any(term != ["1"] and not all(part.startswith("_") for part in term) for term in terms):
        raise DemodbError(f"{PLACE} multiplies by a number. Write that as I(2 * age).")
    if len(terms) > MOST_TERMS:
        raise DemodbError(f"{PLACE} has {len(terms):,} terms, over the limit of {MOST_TERMS}.")
    return [() if term == ["1"] else tuple(term) for term in terms]


def _factor(function: str, argument: str) -> tuple[str, Factor]:
    """The variable's name in the results, and what it is."""
    if function == "offset":
        raise DemodbError(f"{PLACE} has an offset inside an interaction. Add it with + alone.")
    if function in ("c", "factor"):
        text, *rest = split_outside_brackets(argument, ",")
        reference = REFERENCE.fullmatch(",".join(rest))
        if rest and (reference is None or "(" in (reference[3] or "")):
            raise DemodbError(f"{PLACE} should give a reference as in C(education, 'higher').")
        return text, Factor(text, True, reference[reference.lastindex or 0] if reference else None)
    if function == "i":
        return f"I({argument})", Factor(f"({argument})")
    text = f"{function}({argument})" if function else argument
    return text.strip('"'), Factor(text)
