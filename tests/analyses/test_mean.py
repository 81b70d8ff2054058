import zipfile

import numpy as np
import polars as pl
import pyreadstat
import pytest
import svy

from demodb import DemodbError
from demodb.simulation.censuses import write_census

ROUND, EARLIER = "simulated-NFHS-3", "simulated-NFHS-2"


def values(run, indicator):
    return run.estimates[run.estimates.indicator == indicator]


def by_svy(database):
    women = database.sql(
        """select weight, stratum, cluster, age, children_born, wealth, education, residence
        from women where survey = ?""",
        [ROUND],
    )
    design = svy.Design(stratum="stratum", psu="cluster", wgt="weight")
    return svy.Sample(pl.from_pandas(women), design)


def test_means_ratios_and_the_rao_scott_test_equal_svy(rounds):
    sample = by_svy(rounds)
    (theirs,) = sample.estimation.mean("age", deff="wr").to_polars().to_dicts()
    (ours,) = rounds.fit("mean", ROUND, of="age").estimates.itertuples()
    assert (ours.value, ours.se, ours.deff, ours.ci_low) == pytest.approx(
        (theirs["est"], theirs["se"], theirs["deff"], theirs["lci"])
    )
    (theirs,) = sample.estimation.ratio("children_born", "age").to_polars().to_dicts()
    (ours,) = rounds.fit("mean", ROUND, of="children_born", per="age").estimates.itertuples()
    assert (ours.value, ours.se) == pytest.approx((theirs["est"], theirs["se"]))

    theirs = sample.categorical.tabulate("wealth", "education").stats
    rows = rounds.fit("mean", ROUND, "wealth", of="education").estimates
    ours = rows[rows.across == "wealth"].set_index("indicator").value
    assert list(ours[["chi_squared", "f_statistic", "numerator_df", "denominator_df"]]) == (
        pytest.approx([theirs.chisq.value, theirs.f.value, theirs.f.df_num, theirs.f.df_den])
    )


def test_a_difference_of_groups_is_a_regression_coefficient(rounds):
    run = rounds.fit("mean", ROUND, "in_union", of="age,age > 30", compare="true,false")
    for variable, ours in values(run, "difference").set_index("variable").iterrows():
        fit = rounds.fit("regression", ROUND, formula=f"{variable} ~ in_union", family="linear")
        slope = values(fit, "coefficient").iloc[1]
        assert (ours.value, ours.se) == pytest.approx((slope.value, slope.se))
    assert list(values(run, "difference").comparison) == ["true - false"] * 2
    age = values(run, "difference").iloc[0]
    assert values(run, "f_statistic").value.iloc[0] == pytest.approx((age.value / age.se) ** 2)


def test_a_difference_of_rounds_adds_their_variances(simulated_db):
    run = simulated_db.fit("mean", [ROUND, EARLIER], "zone", "in_union", of="modern_use")
    south = run.estimates[run.estimates.zone == "South"].set_index("indicator")
    (earlier, later), gap = south.loc["share"].itertuples(), south.loc["difference"]
    assert gap.comparison == f"{ROUND} - {EARLIER}"
    assert (gap.value, gap.se) == pytest.approx(
        (later.value - earlier.value, np.hypot(later.se, earlier.se))
    )
    assert gap.flag == "simulated"
    with pytest.raises(DemodbError, match="residence has urban, rural"):
        simulated_db.fit("mean", ROUND, "residence", of="age", compare="urban,town")


def test_quantiles_equal_numpy_with_errors_near_svys(rounds):
    run = rounds.fit("mean", ROUND, "residence", of="age + woman_id / 30001", quantiles=".1,.5")
    women = rounds.sql("select *, age + woman_id / 30001 as x from women where survey = ?", [ROUND])
    rural, ours = women[women.residence == "rural"], values(run, "quantile")
    expected = np.quantile(rural.x, [0.1, 0.5], weights=rural.weight, method="inverted_cdf")
    assert list(ours[ours.residence == "rural"].value) == pytest.approx(list(expected))
    design = svy.Design(stratum="stratum", psu="cluster", wgt="weight")
    sample = svy.Sample(pl.from_pandas(women[["x", "stratum", "cluster", "weight"]]), design)
    # svy centres Woodruff's interval on the share reached, which is a record's weight away.
    assert ours.se.iloc[1] == pytest.approx(
        sample.estimation.median("x").to_polars()["se"][0], 0.02
    )
    gap = values(run, "difference").set_index("quantile").loc["0.5"]
    assert gap.se == pytest.approx(np.hypot(ours.se.iloc[3], ours.se.iloc[5]))


def test_an_ever_married_sample_counts_the_never_married_or_says_that_it_cannot(rounds):
    rows = rounds.fit("mean", EARLIER, of="children_born,education_years").estimates
    parity = rounds.sql(
        """select sum(weight * children_born) / sum(weight * all_women_factor) from women
        where survey = ?""",
        [EARLIER],
    ).iloc[0, 0]
    assert rows.value[0] == pytest.approx(parity)
    assert list(rows.flag) == ["factors_fixed; simulated", "ever_married_only; simulated"]


def test_a_column_before_a_dot_counts_as_one_in_brackets(rounds):
    # A condition on marriage leaves no never-married women for the factor to stand for.
    usual, dotted = (
        rounds.fit("mean", EARLIER, where=f"{text} = 'MARRIED'", of="children_born").estimates
        for text in ("upper(marital_status)", "marital_status.upper()")
    )
    assert dotted[["value", "flag"]].equals(usual[["value", "flag"]])
    assert dotted.value[0] > 0


def test_special_codes_never_enter_a_mean(db, shared, tmp_path):
    archive = shared / "data/dhs-model/converted/ZZIR62DT.converted.zip"
    ceilings = {"v437": 9990, "v438": 9990, "v445": 9990, "v613": 94, "hw70_1": 9990, "m14_1": 96}
    db.load(archive, keep=[*ceilings, "v106"])
    file = zipfile.ZipFile(archive).extract("ZZIR62FL.DTA", tmp_path)
    raw = pyreadstat.read_dta(file, usecols=["v005", *ceilings])[0].astype(float)
    rows = db.fit("mean", of=[*ceilings, "bmi", "v106"]).estimates
    for name, ceiling in ceilings.items():
        assert (raw[name] >= ceiling).any()
        valid, found = raw[raw[name] < ceiling], rows[rows.variable == name].iloc[0]
        assert (found.value, found.n) == pytest.approx(
            (np.average(valid[name], weights=valid.v005), len(valid))
        )
    valid = raw[raw.v445.between(1200, 6000)]
    assert rows[rows.variable == "bmi"].value.item() == pytest.approx(
        np.average(valid.v445, weights=valid.v005) / 100
    )
    # Nor do the codes of a category pass for numbers.
    assert list(rows[rows.variable == "v106"].category)[:2] == ["no education", "primary"]


def test_what_is_not_finite_is_left_out_and_counted(rounds):
    run = rounds.fit("mean", ROUND, of="sons_living / children_living")
    mothers = rounds.sql(
        "select count(*) from women where survey = ? and children_living > 0", [ROUND]
    ).iloc[0, 0]
    assert run.estimates.n.item() == mothers
    assert f"{30_000 - mothers:,} of 30,000 records were left out" in run.provenance["notes"][0]


def test_census_persons_take_their_errors_from_replicates(db, tmp_path, unstored):
    write_census(tmp_path / "census.csv", 2018, 1500, 1, replicates=True)
    db.load(tmp_path / "census.csv")
    db = unstored(db)
    people = db.sql("select * from persons")
    weights = np.column_stack([people.weight, np.stack(people.replicate_weights)]).T
    age, male = people.age.to_numpy(float), (people.sex == "male").to_numpy()
    gaps = np.array(
        [np.average(age[male], 0, w[male]) - np.average(age[~male], 0, w[~male]) for w in weights]
    )
    expected = pytest.approx((gaps[0], np.sqrt(4 / 80 * np.square(gaps - gaps[0]).sum())))
    run = db.fit("mean", by="sex", of="age", compare="male,female", quantiles=0.5, totals=True)
    assert tuple(values(run, "difference").iloc[0][["value", "se"]]) == expected
    assert values(run, "total").value.iloc[0] == pytest.approx(weights[0] @ age)
    assert (values(run, "quantile").se > 0).all()
    slope = values(db.fit("regression", formula="age ~ sex"), "coefficient").iloc[1]
    assert (slope.value, slope.se) == expected
    assert slope.n == len(people)
    assert len(db.fit("mean", of="attained_degree").estimates) == 1


def test_a_users_own_survey_with_awkward_labels(db, tmp_path, unstored):
    kinds = ["all", "it's", "a,b"]
    lines = [f'{1 + i % 4},{i % 10},"{kinds[i % 3]}",{i * i % 17}' for i in range(60)]
    (tmp_path / "own.csv").write_text("\n".join(["w,village,kind,score", *lines]))
    (tmp_path / "own.toml").write_text(
        'kind = "respondents"\n[respondents]\nweight = "w"\ncluster = "village"\n'
        '[variables]\nkind = { from = "kind", text = true }\nscore = "score"\n'
    )
    db.load(tmp_path / "own.csv", survey="own", loader=str(tmp_path / "own.toml"))
    db = unstored(db)
    shares = values(db.fit("mean", of="kind"), "share")
    assert list(shares.category) == ["a,b", "all (label)", "it's"]
    means = values(db.fit("mean", by="kind", of="score"), "mean").value.to_numpy()
    fit = values(db.fit("regression", formula="score ~ 0 + kind"), "coefficient")
    assert list(fit.value) == pytest.approx(list(means[1:]))
