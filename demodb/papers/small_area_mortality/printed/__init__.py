"""Chaurasia (2021): under-five mortality in the districts and subgroups of Madhya Pradesh."""

from demodb.papers.printed import Computed, printed_table
from demodb.papers.small_area_mortality.method import move

NAME = "small-area-mortality"
# The grand means of about 2005 and of 2017, as printed. They rest on births that are not.
OLD, NEW = 0.097, 0.054


def by_method() -> Computed:
    cells = printed_table(NAME, "table-2")
    places = cells["district"].where(cells["district"] != "all", cells["region"])
    subgroups = cells["caste"] + (cells["residence"].str[0] + cells["sex"].str[0]).str.upper()
    updated = move(cells["q5"].to_numpy(), OLD, NEW, "ratio")
    return {
        ("4", place, subgroup): float(rate)
        for place, subgroup, rate in zip(places, subgroups, updated, strict=True)
    }
