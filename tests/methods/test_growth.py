import numpy as np
import pandas as pd
import pytest

from demodb.methods.growth import Measurements, plausible, reference_table, z_scores


def child(months, kilograms, centimetres, posture=None, oedema=False):
    given = (True, months, kilograms, centimetres, posture == "l", posture == "h", oedema)
    scores = z_scores(Measurements(*(np.array([value]) for value in given)))
    return {name: score[0] for name, score in scores.items()}


@pytest.mark.parametrize(
    ("months", "bmi", "score"), [(132, 30, 3.35), (192, 14, -3.79), (108, 19, 1.47)]
)
def test_whos_worked_examples(months, bmi, score):
    # WHO rounds its steps in the second.
    assert child(months, bmi, 100.0)["bmi_for_age"] == pytest.approx(score, abs=0.0101)


@pytest.mark.parametrize(
    ("months", "posture", "change"),
    [(12, "h", 0.7), (12, "l", 0), (8, "h", 0), (30, "l", -0.7), (30, "h", 0), (70, "l", 0)],
)
def test_posture_changes_height_only_where_it_is_not_that_of_the_age(months, posture, change):
    np.testing.assert_equal(child(months, 10, 80.0, posture), child(months, 10, 80.0 + change))


@pytest.mark.parametrize(
    ("months", "scored"), [(-1, 0), (59.9, 4), (60, 3), (120, 3), (120.1, 2), (228, 2), (228.1, 0)]
)
def test_each_score_keeps_to_its_ages(months, scored):
    assert np.isfinite(list(child(months, 18, 110.0).values())).sum() == scored


def test_oedema_leaves_only_height_for_age():
    scores = child(30, 12, 90.0, oedema=True)
    assert [name for name in scores if np.isfinite(scores[name])] == ["height_for_age"]


def test_the_limits_themselves_are_plausible():
    found = plausible("weight_for_age", np.array([-6.01, -6, 5, 5.01]))
    np.testing.assert_equal(found, [np.nan, -6, 5, np.nan])


@pytest.mark.parametrize(
    ("table", "file"),
    [
        *zip(
            ("by_day.lfa", "by_day.wfa", "by_day.bmifa", "by_day.wfl", "by_day.wfh"),
            (f"lms2006/{name}anthro" for name in ("len", "wei", "bmi", "wfl", "wfh")),
            strict=True,
        ),
        *zip(
            ("by_month.lfa", "by_month.wfa", "by_month.bmifa"),
            (f"lms2007/{name}who2007" for name in ("hfa", "wfa", "bfa")),
            strict=True,
        ),
    ],
)
def test_the_packaged_tables_are_whos(table, file, shared):
    published = pd.read_csv(shared / f"data/who/{file}.txt", sep="\t")
    for code, sex in enumerate(("male", "female"), 1):
        ours = reference_table(table, sex).T
        whos = published[published.sex == code].iloc[:, 1:5].to_numpy()
        size = min(len(ours), len(whos))
        assert size >= len(whos) - 1
        np.testing.assert_allclose(ours[1:size], whos[1:size], rtol=1e-12)
        np.testing.assert_allclose(ours[0], whos[0], atol=5e-4 if "month" in table else 1e-12)
