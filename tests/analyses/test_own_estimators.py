"""`@demodb.estimator` and `demodb fit FILE.py`."""

from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import demodb
from demodb import DemodbError

THIRD = "simulated-NFHS-3"
SUMS = {"one": "children_born >= 1", "two": "children_born >= 2"}
MANUAL = (Path(__file__).parents[2] / "docs/own-estimators.md").read_text()
EXAMPLE = MANUAL.split("```py\n")[1].split("```")[0]


@demodb.estimator(sums=SUMS, where="age >= 40")
def progression(totals):
    """Share of mothers who go on to a second birth."""
    return {"parity_progression": totals["two"] / totals["one"]}


def test_it_has_the_textbook_error_of_a_ratio_in_each_group(simulated_db):
    rows = simulated_db.fit(progression, THIRD, by="residence").estimates.set_index("residence")
    clusters = simulated_db.sql(f"""
        select stratum, sum(own * (children_born >= 1)::int) x,
            sum(own * (children_born >= 2)::int) y
        from (select *, if(age >= 40 and residence = 'rural', weight, 0) as own from women)
        where survey = '{THIRD}' group by stratum, cluster""")
    share = clusters.y.sum() / clusters.x.sum()
    scores = ((clusters.y - share * clusters.x) / clusters.x.sum()).groupby(clusters.stratum)
    error = np.sqrt((scores.var() * scores.size()).sum())
    assert (rows.value["rural"], rows.se["rural"]) == pytest.approx((share, error))
    assert set(rows.indicator) == {"parity_progression"} and set(rows.flag) == {"simulated"}


def test_an_edit_makes_a_new_run_even_where_its_text_does_not_show_it(simulated_db):
    scale = [1]

    @demodb.estimator(sums=SUMS)
    def scaled(totals):
        return {"ratio": scale[0] * totals["two"] / totals["one"]}

    first = simulated_db.fit(scaled, THIRD)
    assert "scale[0] * totals" in first.provenance["estimator"]
    assert not simulated_db.fit(scaled, THIRD).is_new
    scale[0] = 100
    assert simulated_db.fit(scaled, THIRD).is_new
    assert simulated_db.get("ratio").value.item() == pytest.approx(100 * first.estimates.value[0])


def test_a_file_is_run_only_when_it_is_named(simulated_db, cli):
    file, ran = Path("mine.py"), Path("ran")
    file.write_text(f"{EXAMPLE}\nopen('ran', 'w').close()  # for her eyes only\n")
    assert cli("fit", file, "--survey", THIRD).code == 0
    run_id = simulated_db.get("parity_progression").run_id.item()
    file.write_text(file.read_text().replace(">= 2", ">= 3"))
    ran.unlink()
    assert simulated_db.get("parity_progression").stale.item() == "mine.py has changed"
    assert simulated_db.verify(run_id).status.item() == "skipped"
    assert "mine.py:progression" in simulated_db.trace(run_id)["command"]
    simulated_db.export("shared.duckdb")
    with duckdb.connect("shared.duckdb", read_only=True) as client:
        assert "her eyes" not in str(client.execute("from runs").fetchall())
    assert not ran.exists()
    Path("plan.toml").write_text(f'[[fit]]\nanalysis = "mine.py"\nsurveys = "{THIRD}"')
    assert simulated_db.sync("plan.toml").ok
    assert "stale" not in simulated_db.get("parity_progression")


def test_a_sync_sees_an_edit_to_a_module_beside_the_file(simulated_db):
    Path("mine.py").write_text(
        "import by\n" + EXAMPLE.replace('totals["two"]', 'by.N * totals["two"]')
    )
    Path("plan.toml").write_text(f'[[fit]]\nanalysis = "mine.py"\nsurveys = "{THIRD}"')
    Path("by.py").write_text("N = 1")
    simulated_db.sync("plan.toml")
    plain = simulated_db.get("parity_progression").value.item()
    Path("by.py").write_text("N = 100")
    assert simulated_db.get("parity_progression").stale.item() == "by.py has changed"
    run_id = simulated_db.sync("plan.toml").steps.run_id.item()
    assert simulated_db.get("parity_progression").value.item() == pytest.approx(100 * plain)
    assert "mine.py:progression" in simulated_db.trace(run_id)["command"]


def test_an_edit_to_a_module_beside_the_file_is_seen(rounds):
    text = EXAMPLE.replace('totals["two"]', 'scale.BY * totals["_n"]').replace('"two":', '"_n":')
    Path("mine.py").write_text(f"import scale\n{text}")
    values = []
    for by in (1, 2):
        Path("scale.py").write_text(f"BY = {by}")
        values += [rounds.fit("mine.py", THIRD).estimates.value.item()]
    plain = rounds.fit(progression, THIRD).estimates.value.item()
    assert values == pytest.approx([plain, 2 * plain])


def test_neither_one_record_nor_its_name_leaves_through_an_estimator(simulated_db):
    query = f"select min(case_id), max(bmi) from women where survey = '{THIRD}'"
    ((case, most),) = simulated_db.sql(query).to_numpy()

    @demodb.estimator(sums={"all": "bmi", "rest": f"if(bmi < {most - 0.005:.3f}, bmi, 0)"})
    def heaviest(totals):
        return {"bmi": totals["all"] - totals["rest"]}

    @demodb.estimator(sums=SUMS, where=f"case_id <> '{case}'")
    def all_but_one(totals):
        return progression(totals)

    runs = [simulated_db.fit(own, THIRD).run_id for own in (progression, heaviest, all_but_one)]
    stored = simulated_db.sql(f"select rests_on from run_estimates where run_id = {runs[1]}")
    assert stored.rests_on.item() < 5
    simulated_db.export("shared.csv")
    shared = pd.read_csv("shared.csv").dropna(subset="value")
    assert set(shared.run_id) == {runs[0]} and case.strip() not in Path("shared.csv").read_text()


def test_sums_over_different_records_are_flagged(rounds):
    @demodb.estimator(sums={"age": "age_at_marriage", "women": "1"})
    def careless(totals):
        return {"mean": totals["age"] / totals["women"]}

    assert "missing_values" in rounds.fit(careless, THIRD).estimates.flag.item()
    married = rounds.fit(careless, THIRD, where="age_at_marriage notnull").estimates
    assert married.flag.item() == "simulated"


@pytest.mark.parametrize(
    "old, new, message",
    [
        ('totals["one"]}', 'totals["won"]}', "line 9 of mine.py: KeyError: 'won'. Its sums are"),
        ('totals["one"]}', 'totals["one"].sum()}', "mixes the entries"),
        ('totals["one"]}', 'totals["two"][0]}', "mixes the entries"),
        ('totals["two"] / totals["one"]', "0.5", "another shape"),
        ("return {", "{", "must name its results"),
        ("(totals):", "(totals)", "line 7 of mine.py: SyntaxError"),
        ("@demodb", "demodb", "has no estimator"),
        ("def progression", "def fertility", "one of demodb's analyses"),
        ("children_born >= 2", "childern_born >= 2", "did you mean children_born"),
        ("children_born >= 2", "region", "The sum two needs a number"),
        ("age >= 40", "true; DROP TABLE women", "progression"),
    ],
)
def test_a_faulty_file_is_explained(rounds, old, new, message):
    Path("mine.py").write_text(EXAMPLE.replace(old, new))
    with pytest.raises(DemodbError, match=message):
        rounds.fit("mine.py", THIRD)
