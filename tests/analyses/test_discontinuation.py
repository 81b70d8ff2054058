import random
from collections import Counter
from itertools import groupby
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from demodb.report.charts import charts_of
from demodb.simulation import episodes as truth
from demodb.store.views import shipped_views
from tests.laid_out import assert_shows_its_own_values
from tests.small_rounds import alter

GROUPS = {"1": "failure", "2": "wanted pregnancy", "7": "more effective"}
GROUPS |= dict.fromkeys("9AD", "other fertility") | dict.fromkeys("45", "side effects")
GROUPS |= dict.fromkeys("68C", "other method")


def episodes_in(events, reasons):
    """DHS's episodes, read forwards in time: code, entry, exit, reason if stopped, and switch."""
    filled = events.strip(" ")
    reasons = (reasons or "").ljust(len(events))[len(events) - len(events.lstrip(" ")) :]
    forwards, start = filled[::-1], 0
    for code, run in groupby(forwards):
        months = len(list(run))
        began, end = len(filled) - 1 - start, start + months
        ended = began - months + 1
        if code not in "0BPT" and start and began >= 3 and ended <= 62:
            reason = GROUPS.get(reasons[ended], "other") if ended >= 3 else None
            gap = reason == "more effective" and forwards[end] == "0"
            switched = bool(reason) and forwards[end + gap] not in "0BPT"
            yield code, max(began - 62, 0), months - max(3 - ended, 0), reason, switched
        start = end


def twelve_months(episodes):
    """Cumulative incidence from (weight, entry, exit, reason, switched)."""
    lost, continuing = Counter(), 1.0
    for month in range(1, 13):
        at_risk = [episode for episode in episodes if episode[1] < month <= episode[2]]
        each = continuing / sum(episode[0] for episode in at_risk)
        for weight, _, last, reason, switched in at_risk:
            if last == month and reason:
                lost.update({reason: each * weight, "all": each * weight})
                lost["switched"] += each * weight * switched
        continuing = 1 - lost["all"]
    return lost


def test_the_model_survey_agrees_with_a_reading_episode_by_episode(model_db):
    rows = model_db.fit("discontinuation", by="residence", variance="jackknife").estimates
    women = model_db.sql("select * from women").fillna({"calendar_reasons": ""})
    found = [
        (woman, episode[0], (woman.weight, *episode[1:]))
        for woman in women.itertuples()
        for episode in episodes_in(woman.calendar_events, woman.calendar_reasons)
    ]
    rates = rows[rows.indicator.isin(["discontinuation_rate", "switching_rate"])]
    rates = rates.assign(reason=rates.reason.mask(rates.indicator == "switching_rate", "switched"))
    rates = rates.set_index(["residence", "method", "reason"]).sort_index()
    for residence, method, code in [("all", "all", ""), ("rural", "injectable", "3")]:
        own = [e for w, c, e in found if residence in ("all", w.residence) and code in ("", c)]
        expected, got = twelve_months(own), rates.loc[residence, method]
        assert dict(got.value) == pytest.approx({r: expected[r] for r in got.index}, abs=1e-12)
        assert set(got.n) == {sum(entry == 0 for _, entry, *_ in own)}

    pills = [(woman.cluster, episode) for woman, code, episode in found if code == "1"]
    clusters, pill = {cluster for cluster, _ in pills}, rates.loc["all", "pill", "all"]
    dropped = [twelve_months([e for c, e in pills if c != gone])["all"] for gone in clusters]
    variance = (1 - 1 / len(clusters)) * ((np.array(dropped) - pill.value) ** 2).sum()
    assert pill.se == pytest.approx(np.sqrt(variance), rel=1e-9)

    view = model_db.sql("select continuing from continuation where method = 'pill' and month = 12")
    assert 1 - view.continuing[0] == pytest.approx(pill.value)
    assert "too_few" in rates.loc["all", "iud", "all"].flag


def test_known_hazards_are_recovered_from_simulated_calendars(simulated_db):
    run = simulated_db.fit("discontinuation")
    rows = run.estimates.query("month == 'all'").set_index(["method", "indicator", "reason"])
    scores = []
    for name, method in truth.METHODS.items():
        stopped = 1 - method.a * np.exp(-method.r)
        shares = dict(zip(truth.REASONS.values(), method.reasons, strict=True)) | {"all": 1}
        expected = {("discontinuation_rate", r): stopped * s for r, s in shares.items() if s > 0.1}
        expected["switching_rate", "all"] = stopped * truth.SWITCHING * sum(method.reasons[2:])
        expected |= {("a", "all"): method.a, ("r", "all"): method.r}
        for key, value in expected.items():
            row = rows.loc[name, *key]
            if method.r:
                scores.append((row.value - value) / row.se)
            else:
                assert row.value == value
    assert np.abs(scores).max() < 4
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.5
    for some in (run.estimates, run.estimates[:1], run.estimates.query("indicator == 'a'")):
        assert_shows_its_own_values("discontinuation", some)
    assert len(charts_of("discontinuation", run.estimates)) == 2

    with pytest.raises(DemodbError, match="simulated-NFHS-1: it has no contraceptive calendar"):
        simulated_db.fit("discontinuation", "simulated-NFHS-1")
    empty = simulated_db.fit("discontinuation", where="not ever_married").estimates
    assert list(empty.flag) == ["no_data; simulated"]


@pytest.mark.parametrize("variance", ["linearised", "jackknife"])
def test_totals_and_errors_are_the_same_however_they_are_reached(model_db, variance):
    def fitted(**choices):
        rows = model_db.fit("discontinuation", variance=variance, **choices).estimates
        rows = rows[~rows.indicator.isin(["difference", "p_value"])]
        rows = rows[rows.residence == "all"] if "residence" in rows else rows
        return rows[["value", "se"]].to_numpy()

    whole = pytest.approx(fitted(), rel=1e-6, abs=1e-9, nan_ok=True)
    # A comparison keeps each cluster's changes, which a fit otherwise drops.
    assert fitted(by="residence", compare=["urban", "rural"]) == whole
    # With a factor for each residence, the totals need a reading of their own.
    alter(
        model_db,
        """UPDATE surveys SET ever_married_sample = true;
        UPDATE women SET all_women_factor = 1.5, all_women_factor_residence = 2;
        UPDATE variables SET collected = true WHERE column_name LIKE 'all_women_factor%'""",
    )
    assert fitted(by="residence") == whole


def test_the_life_table_outlasts_a_shorter_curve(model_db):
    rows = model_db.fit("discontinuation", months=24, fit_months=12).estimates
    rows = rows.query("method == 'all' and reason == 'all' and month != 'all'")
    last = rows.groupby(["indicator", "model"]).last()
    assert last.month.tolist() == ["12", "24", "24", "24"]
    lost = last.value["cumulative_discontinuation", "all"]
    assert last.value["continuation", "observed"] == pytest.approx(1 - lost)


def random_calendar(rng, spoil):
    runs = (rng.choice("000011235679WNZ?BPT") * rng.randint(1, 14) for _ in range(70))
    months = rng.choice([1, 2, 40, 66, 70])
    events = "".join(runs)[:months].rjust(80)
    reasons = "".join(rng.choices("124779ACW?", k=80))
    texts = [list(events.encode()), list(reasons.encode())]
    for _ in range(spoil):
        text = rng.choice(texts)
        at = rng.randrange(len(text) + 1)
        text[at : at + rng.choice([0, 1, 1, 80])] = rng.randbytes(rng.randrange(3))
    return months, *map(bytes, texts)


def test_any_bytes_in_a_calendar_give_the_right_episodes_or_a_fault():
    rng = random.Random(7)
    drawn = [random_calendar(rng, rng.randrange(3)) for _ in range(3000)]
    women = pd.DataFrame(
        [
            (i, m, *(text.decode("latin-1") for text in texts))
            for i, (m, *texts) in enumerate(drawn)
        ],
        columns=["woman_id", "calendar_months", "calendar_events", "calendar_reasons"],
    ).assign(survey="S", interview_month=1400)
    connection = duckdb.connect()
    connection.register("women", women.assign(calendar_start_month=1401 - women.calendar_months))
    for name in ("calendars", "calendar_episodes", "observed_episodes"):
        connection.execute(f"create view {name} as\n{shipped_views()[name].sql}")
    faults = dict(connection.sql("select woman_id, fault from calendars").fetchall())
    found = connection.sql(
        "select woman_id, entry_month, exit_month, reason, switched from observed_episodes"
    ).fetchall()
    allowed, expected = set("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ?"), []
    for i, months, events, reasons, *_ in women.itertuples(index=False):
        filled = events.strip(" ")
        sound = len(filled) == months and set(filled) | set(reasons) - {" "} <= allowed
        assert (faults.get(i, "absent") is None) == sound
        if sound:
            expected += [(i, *episode[1:]) for episode in episodes_in(events, reasons)]
    assert Counter(found) == Counter(expected)
    assert len(expected) > 2000
    assert sum(fault is not None for fault in faults.values()) > 500


def write_women(path, calendars):
    lines = [b"caseid,v000,v001,v005,v008,v011,v012,v019,vcal_1,vcal_2"]
    for i, (months, *texts) in enumerate(calendars):
        quoted = b",".join(b'"' + text.replace(b'"', b'""') + b'"' for text in texts)
        lines.append(b"w%d,ZZ6,%d,1000000,1386,1026,30,%d,%s" % (i, 1 + i % 4, months, quoted))
    Path(path).write_bytes(b"\n".join(lines) + b"\n")
    return path


@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_in_a_files_calendars_give_data_or_a_clear_error(db, seed):
    rng = random.Random(seed)
    file = write_women("w.csv", [random_calendar(rng, spoil=i < 2) for i in range(30)])
    try:
        db.load(file, survey="spoilt")
        rows = db.fit("discontinuation", bad_calendars=["refuse", "skip"][seed % 2]).estimates
    except DemodbError as error:
        assert "w.csv" in str(error) or "spoilt: the calendar of case 'w" in str(error)
    else:
        assert rows[rows.indicator != "r"].value.dropna().between(0, 1).all()
        assert rows[rows.value.isna()].flag.notna().all()


def test_damaged_calendars_are_refused_by_name_or_left_out_with_a_note(db):
    events, reasons = b"0" * 30 + b"1" * 6 + b"0" * 30, b" " * 30 + b"4"
    # Trimming has moved every reason to the month of interview.
    db.load(write_women("trimmed.csv", [(66, events, reasons.strip())] * 8), survey="trimmed")
    with pytest.raises(DemodbError, match=r"0 of 8 episodes .* does not line up"):
        db.fit("discontinuation", "trimmed")
    db.load(
        write_women("cut.csv", [(66, events, reasons)] * 8 + [(66, events[:50], b"")]), survey="cut"
    )
    with pytest.raises(DemodbError, match="case 'w8' fills 50 months, where its dates span 66"):
        db.fit("discontinuation", "cut")
    run = db.fit("discontinuation", "cut", bad_calendars="skip")
    rate = run.estimates.query("indicator == 'discontinuation_rate' and reason == 'side effects'")
    assert rate[["value", "n"]].to_numpy().tolist() == [[1, 8], [1, 8]]
    assert "1 with one that cannot be read" in run.provenance["notes"][0]
    assert rate.flag.str.contains("doubtful_records").all()
    few = [(66, events, reasons)] * 150 + [(66, events[:50], b"")]
    db.load(write_women("few.csv", few), survey="few")
    rate = db.fit("discontinuation", "few").estimates.query("indicator == 'discontinuation_rate'")
    assert set(rate.n) == {150} and "doubtful" not in str(set(rate.flag))
