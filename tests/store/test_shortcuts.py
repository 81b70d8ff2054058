"""Where a fit takes a quicker way with usual records, unusual ones must still count rightly."""

import pandas as pd
import pytest

from tests.small_rounds import THIRD, alter


@pytest.mark.parametrize("moved", ["false", "woman_id % 7 = 0"])
def test_births_have_their_mothers_region_even_if_her_cluster_has_another(fitted, moved):
    alter(fitted, f"UPDATE women SET region = 'Elsewhere' WHERE {moved}")
    by_place, by_text = (
        fitted.fit("child-mortality", THIRD, by=[name, "sex"]).estimates.set_index(
            [name, "sex", "indicator"]
        )[["value", "se", "n"]]
        for name in ("region", "trim(region)")
    )
    assert ("Elsewhere" in by_place.index) == (moved != "false")
    pd.testing.assert_frame_equal(by_place, by_text, check_names=False, rtol=1e-10)


@pytest.mark.parametrize(
    ("column", "indicator"),
    [("any_use", "any_use"), ("modern_use", "modern_use"), ("method", "permanent_use")],
)
def test_a_blank_answer_leaves_only_the_denominators_that_need_it(fitted, column, indicator):
    alter(fitted, f"UPDATE women SET {column} = NULL WHERE woman_id % 7 = 0")
    counts = f"SELECT count({column}), count(*) FROM women WHERE in_union AND survey = ?"
    answered, asked = fitted.sql(counts, [THIRD]).iloc[0]
    n = fitted.fit("contraception", THIRD).estimates.set_index("indicator").n
    assert n[indicator] == answered < asked == n["unmet_need"]


@pytest.mark.parametrize("loader", ["loader_hash", "'an earlier loader'"])
def test_a_new_run_has_the_status_that_sql_gives_it(fitted, loader):
    alter(fitted, f"UPDATE sources SET loader_hash = {loader}")
    run = fitted.fit("fertility", THIRD, by="wealth")
    assert run.is_new and bool(run.provenance["stale"]) == (loader != "loader_hash")
    assert list(run.provenance.items()) == list(fitted.run(run.run_id).provenance.items())
