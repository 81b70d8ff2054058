"""Judges a printed figure by what was computed for it."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from demodb.papers.printed import Figure
from demodb.papers.real_rounds import ROUND_NAMES

STATUSES = ("reproduces", "erratum", "unexplained", "needs-microdata", "differs")
REPRODUCES, ERRATUM, UNEXPLAINED, NEEDS_MICRODATA, DIFFERS = STATUSES
MATCHES = LAST_DIGIT, ROUNDING = "last-digit", "rounding"
METHOD, CONSISTENCY, RECORDS = "method", "consistency", "records"

GAP = (
    "The paper may have used another window, population or weights than it states, or another "
    "release of the file."
)
# Decimals are not exact in binary, so a value on the edge of a tolerance can fall just outside.
SLACK = 1 + 1e-9


@dataclass(frozen=True)
class Verdict:
    computed: float | str | None
    tolerance: str
    status: str
    reason: str = ""
    match: str = ""
    basis: str = ""


def from_print(figure: Figure, computed: float | str | None, basis: str) -> Verdict:
    if match := match_of(figure.printed, computed, figure.tolerance):
        return Verdict(computed, figure.tolerance, REPRODUCES, match=match, basis=basis)
    if figure.cause and computed is not None:
        status, reason = ERRATUM, figure.cause
    elif figure.remark:
        status, reason = UNEXPLAINED, figure.remark
    else:
        status, reason = DIFFERS, "No gap is on record for this figure, so demodb is at fault."
    return Verdict(computed, figure.tolerance, status, reason, basis=basis)


def from_records(figure: Figure, computed: float | str | None, loaded: bool) -> Verdict:
    """`loaded` says whether the round that the figure needs is in the database."""
    if computed is None:
        return Verdict(
            None, "", NEEDS_MICRODATA, f"{_need(figure.needs, loaded)} {figure.remark}".strip()
        )
    half = _half_of_last_digit(figure.printed)
    tolerance, source = f"{half:g}" if half else "", "From your own data"
    if match := match_of(figure.printed, computed, ""):
        return Verdict(computed, tolerance, REPRODUCES, f"{source}.", match, RECORDS)
    reason = f"{source}, and not as printed. {GAP}"
    return Verdict(computed, tolerance, UNEXPLAINED, reason, basis=RECORDS)


def match_of(printed: str, computed: float | str | None, tolerance: str) -> str:
    """How closely the two agree, or "" if they do not."""
    if computed is None or isinstance(computed, str):
        return LAST_DIGIT if computed == printed else ""
    if (half := _half_of_last_digit(printed)) is None:
        return ""
    gap = abs(float(printed.replace(",", "")) - computed)
    if gap <= half * SLACK:
        return LAST_DIGIT
    return ROUNDING if gap <= float(tolerance or 0) * SLACK else ""


def _need(needs: str, loaded: bool) -> str:
    if needs not in ROUND_NAMES:
        return f"demodb cannot compute this figure, because it needs {needs}."
    if loaded:
        return (
            f"It could not be computed from your {needs}, which may lack this state or a variable."
        )
    return f"It needs the women's file of {needs}. Load that, and run replicate again."


def _half_of_last_digit(printed: str) -> float | None:
    try:
        return 10.0 ** int(Decimal(printed.replace(",", "")).as_tuple().exponent) / 2
    except (InvalidOperation, ValueError):
        return None
