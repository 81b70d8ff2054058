"""A survey that comes in modules, as Peru's does, and DHS-8's pregnancy history."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from tests.ingest import samples
from tests.ingest.model_files import TFR, load, total, without
from tests.small_rounds import drop


def long(women, stems, index):
    wide = women.filter(regex=f"^(caseid|({'|'.join(stems)})_.*)$")
    rows = pd.wide_to_long(wide, stems, "caseid", index, sep="_")
    return rows.dropna(how="all").reset_index()


def modules_of(women, folder, write=samples.spss, suffix="sav"):
    """In another order than the main file's, and with its key unpadded."""
    frames = {
        "REC0111": women.filter(regex=r"^(caseid|v[01]\d\d|awfactt)$"),
        "RE223132": women.filter(regex=r"^(caseid|v[2-9]\d\d)$"),
        "REC21": long(women, ["b0", "b3", "b4", "b5", "b7"], "bidx"),
        "REC41": long(women, ["m6", "m10", "m15", "m17"], "midx"),
        "REC83": pd.concat([women[["caseid"]].assign(mmidx=n, mm1=1) for n in (1, 2)]),
    }
    Path(folder).mkdir(exist_ok=True)
    paths = []
    for name, frame in frames.items():
        if paths:
            frame = frame.sample(frac=1, random_state=1).assign(
                caseid=lambda f: f.caseid.str.strip()
            )
        paths.append(write(frame.assign(id1=2015), Path(folder, f"{name}.{suffix}")))
    return paths


def records(db, survey):
    query = "select * exclude (survey, source_id, region) from {} where survey = ? order by all"
    births = query.replace(", region", "").format("births")
    return db.sql(query.format("women"), [survey]), db.sql(births, [survey])


def assert_same(db, one, other):
    for left, right in zip(records(db, one), records(db, other), strict=True):
        assert len(left)
        pd.testing.assert_frame_equal(left, right)


@pytest.mark.parametrize(("write", "suffix"), [(samples.spss, "sav"), (samples.csv, "csv")])
def test_modules_loaded_together_are_the_whole_file(db, model, cli, write, suffix):
    paths = modules_of(model, "endes", write, suffix)
    done = cli("load", *sorted(paths))
    assert (
        "8,348 women, 16,696 siblings, 23,666 births" in done.out
        and done.out.count("as a module") == 4
    )
    assert round(total(db, "fertility", "tfr").value, 3) == TFR
    assert {s["file"] for s in db.trace(1)["sources"]} == {path.name for path in paths}
    assert not any(report.changed for report in db.load(paths) + db.load(paths[2]))
    load(db, model, survey="whole")
    assert_same(db, "ZZ-2015", "whole")
    assert set(db.check().problem) == {""}


def test_modules_that_arrive_one_by_one_join_those_before_them(db, model):
    model = model[::8]
    paths = modules_of(model, "endes")
    with pytest.raises(DemodbError, match="if it is a module, load it with the one that has v005"):
        db.load(paths[2])
    for age, path in enumerate(paths):
        drop(path, f"inbox/{path.name}", age=60 + age)
    Path("plan.toml").write_text('[[source]]\npath = "inbox/*"\n')
    assert db.sync("plan.toml").ok
    assert db.sync("plan.toml").sync_id is None
    load(db, model, survey="whole")
    assert_same(db, "ZZ-2015", "whole")

    # A corrected module replaces its own part, and the others stay.
    drop(modules_of(model.assign(v613=2), "corrected")[1], "inbox/RE223132.sav")
    assert db.sync("plan.toml").ok
    women, births = records(db, "ZZ-2015")
    assert (set(women.ideal_children), len(births)) == ({2}, model.v201.sum())


def test_two_years_of_modules_keep_apart(db, model):
    earlier, later = model[:600], model[300:900].copy()
    later[["v007", "v008"]] += [1, 12]
    db.load(modules_of(earlier, "2015"), modules_of(later, "2016"))
    births = db.sql("select survey, count(*) from births group by all order by all")
    assert births.to_numpy().tolist() == [
        ["ZZ-2015", earlier.v201.sum()],
        ["ZZ-2016", later.v201.sum()],
    ]


def test_a_module_that_does_not_fit_is_refused_by_name(db, model):
    main, *_ = modules_of(model[:300], "one")
    _, other, births, *_ = modules_of(model[200:500], "other")
    with pytest.raises(DemodbError, match=r"RE223132.sav: 200 of its 300 rows are of no woman"):
        db.load(main, other)
    twice = long(model[:300], ["b3"], "bidx")
    samples.spss(pd.concat([twice, twice]), births)
    with pytest.raises(DemodbError, match=r"REC21.sav has case .* with bidx 1 more than once"):
        db.load(main, births)
    samples.spss(twice.drop(columns="bidx"), births)
    with pytest.raises(DemodbError, match="number them by bidx"):
        db.load(main, births)


def test_modules_that_lack_women_or_births_flag_their_own_variables(db, model):
    main, _, births, *_ = modules_of(model[:3000], "whole")
    _, use, _, maternity, _ = modules_of(model[:1500], "half")
    db.load(main, use, births, maternity)
    assert "doubtful_records" in total(db, "mean", "share", of="any_use").flag
    assert "incomplete_histories" in total(db, "mean", "share", of="caesarean").flag
    assert not re.search("doubtful|incomplete", total(db, "fertility", "tfr").flag)

    births.unlink()
    with pytest.raises(DemodbError, match=r"REC21\.sav is no longer there"):
        db.load("half/REC83.sav")


def test_a_couples_file_is_no_module(db):
    db.load(samples.stata(samples.women(), Path("ir.dta")))
    with pytest.raises(DemodbError, match="no loader recognises"):
        db.load(samples.stata(samples.women(mv000="ZZ6"), Path("cr.dta")))


def with_pregnancies(model):
    """Every third mother has had an unwanted miscarriage since her latest birth."""
    women = model.assign(v000="ZZ8")
    lost = (model.index % 3 == 0) & model.m10_1.notna()
    for k in range(1, 21):
        birth = np.where(lost, k - 1, k)
        women[f"pidxb_{k:02d}"] = np.where((birth > 0) & (birth <= model.v201), birth, np.nan)
    for stem, of_loss in (("m6", 1), ("m10", 3), ("m15", np.nan), ("m17", np.nan)):
        for k in range(1, 7):
            women.loc[lost, f"{stem}_{k}"] = model[f"{stem}_{k - 1}"] if k > 1 else of_loss
    return women


def test_answers_numbered_by_pregnancy_stay_with_their_birth(db, model):
    load(db, model, survey="by birth", keep="m15")
    women = with_pregnancies(model)
    load(db, women, "8.dta", survey="by pregnancy", keep="m15")
    spss = samples.spss(women.rename(columns=lambda name: name.replace("_", "$")), "8.sav")
    db.load(spss, survey="from SPSS", keep="m15")
    assert_same(db, "by birth", "from SPSS")
    assert_same(db, "by birth", "by pregnancy")
    unwanted = "select count(*) from births where survey = 'by pregnancy' and wanted = 'no more'"
    assert db.sql(unwanted).iloc[0, 0] == (model.filter(like="m10_") == 3).sum().sum()


@pytest.mark.parametrize("dropped", ["pidxb.*", "pidxb_(?!01).*"])
def test_without_the_index_of_births_those_answers_are_flagged(db, model, dropped):
    load(db, without(with_pregnancies(model), dropped))
    assert "doubtful_records" in total(db, "mean", "share", of="wanted = 'no more'").flag
    assert total(db, "fertility", "tfr").flag == ""
