"""Singh, Singh and Singh (2021): postpartum amenorrhoea in four Indian states."""

from demodb.papers.amenorrhoea.gumbel_mixture import Mixture
from demodb.papers.printed import Computed, Records, printed_table
from demodb.papers.real_rounds import real_rounds

NAME = "amenorrhoea"
# By model and indicator: the table and the column.
CELLS = {
    ("observed", "mean_amenorrhoea"): ("2", "observed_mean"),
    ("observed", "amenorrhoea_sd"): ("2", "observed_sd"),
    ("observed", "median_amenorrhoea"): ("text", "observed median"),
    ("gumbel-mixture", "ks_p_value"): ("2", "ks_p"),
}


def by_method() -> Computed:
    computed: dict[tuple[str, str, str], float] = {}
    for state, parameters in printed_table(NAME, "table-1").set_index("state").iterrows():
        mixture = Mixture.of(parameters.to_numpy()[None])
        computed["2", str(state), "estimated_mean"] = float(mixture.mean[0])
        computed["2", str(state), "estimated_sd"] = float(mixture.sd[0])
    return computed


def from_surveys(database: Records) -> Computed:
    computed = {}
    for name in real_rounds(database, "NFHS-4").values():
        run = database.fit(NAME, name, by="region", as_published=True)
        for row in run.estimates.to_dict("records"):
            if cell := CELLS.get((row["model"], row["indicator"])):
                computed[cell[0], row["region"], cell[1]] = row["value"]
            elif (row["model"], row["indicator"]) == ("gumbel-mixture", "curve_parameter"):
                computed["1", row["region"], row["parameter"]] = row["value"]
    return computed
