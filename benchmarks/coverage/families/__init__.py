"""Each module has one kind of simulated survey, and the cases that are fitted to it."""

from benchmarks.coverage.families import (
    censuses,
    cohorts,
    districts,
    histories,
    marriages,
    small_areas,
    states,
    villages,
    women,
    young_women,
)

FAMILIES = {
    "histories": histories.FAMILY,
    "women": women.FAMILY,
    "young women": young_women.FAMILY,
    "cohorts": cohorts.FAMILY,
    "marriages": marriages.FAMILY,
    "villages": villages.FAMILY,
    "censuses": censuses.FAMILY,
    "replicates": censuses.WITH_REPLICATES,
    "districts": districts.FAMILY,
    "small areas": small_areas.FAMILY,
    "states": states.FAMILY,
}
# By analysis, why it has no case. The only good reason is that it gives no interval.
WITHOUT_INTERVALS: dict[str, str] = {}
