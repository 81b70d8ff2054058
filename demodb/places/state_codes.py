"""The two letters by which India's states are often given, which other countries use too."""

from collections.abc import Collection

from demodb.places.gazetteer import states_with
from demodb.places.states import MERGED, find_state, is_india
from demodb.store.results import ALL

STATES = {
    "Andaman & Nicobar Islands": "AN",
    "Andhra Pradesh": "AP",
    "Arunachal Pradesh": "AR",
    "Assam": "AS",
    "Bihar": "BR BH",
    "Chandigarh": "CH",
    "Chhattisgarh": "CG CT",
    "Dadra & Nagar Haveli": "DN",
    MERGED: "DH",
    "Daman & Diu": "DD",
    "Delhi": "DL",
    "Goa": "GA",
    "Gujarat": "GJ",
    "Haryana": "HR",
    "Himachal Pradesh": "HP",
    "Jammu & Kashmir": "JK",
    "Jharkhand": "JH",
    "Karnataka": "KA",
    "Kerala": "KL",
    "Ladakh": "LA LH",
    "Lakshadweep": "LD",
    "Madhya Pradesh": "MP",
    "Maharashtra": "MH",
    "Manipur": "MN",
    "Meghalaya": "ML",
    "Mizoram": "MZ",
    "Nagaland": "NL",
    "Odisha": "OD OR",
    "Puducherry": "PY",
    "Punjab": "PB",
    "Rajasthan": "RJ",
    "Sikkim": "SK",
    "Tamil Nadu": "TN",
    "Telangana": "TS TG",
    "Tripura": "TR",
    "Uttar Pradesh": "UP",
    "Uttarakhand": "UK UT UA",
    "West Bengal": "WB",
}
CODES = {code: state for state, codes in STATES.items() for code in codes.split()}
# The others are also those of countries, or of states of the United States or Brazil.
TELLING = {"DL", "GJ", "HP", "JH", "JK", "KA", "KL", "MP", "OD", "TS", "UP", "WB"}


def coded_state(label: str) -> str | None:
    return CODES.get(_code(label))


def codes_are_indian(places: Collection[tuple[str, str]]) -> bool:
    """By the districts of the coded states, or else by the company that the codes keep."""
    pairs = [(coded_state(r), name) for r, name in places if coded_state(r) and name != ALL]
    inside = [
        s for s, name in pairs if any(s in (d.region, d.former_region) for d in states_with(name))
    ]
    regions = {region for region, _ in places} - {ALL}
    named = {region for region in regions if find_state(region) or is_india(region)}
    coded = set(filter(coded_state, regions))
    if len(named | coded) < 0.8 * len(regions):
        return False
    telling = any(_code(r) in TELLING or r.upper().startswith("IN-") for r in coded)
    return bool(named) or telling or 2 * len(inside) > len(pairs)


def _code(label: str) -> str:
    """As in M.P. and IN-MP."""
    return label.upper().removeprefix("IN-").replace(".", "").replace(" ", "")
