import json
import shlex

import pytest

from demodb.common.hashing import hash_file
from tests.small_rounds import SECOND, THIRD, alter, stamp

NUDGE = "UPDATE run_estimates SET {} WHERE run_id = 1 AND indicator = 'tfr'"


def test_trace_leads_to_the_files_hash_and_to_a_command_that_gives_the_run(fitted, rounds, cli):
    run = fitted.fit("fertility", SECOND, "residence", "education <> 'none'", months=60, offset=1)
    traced = json.loads(cli("trace", run.run_id, "--format", "json", "--sql").out)
    assert [source["sha256"] for source in traced["sources"]] == [hash_file(rounds / "second.dta")]
    assert traced["view_sql"].keys() == traced["views"].keys() != set()
    assert f"since run {run.run_id}" in cli(*shlex.split(traced["command"])[1:]).err
    assert "There is no run 99" in cli("trace", 99).err


def test_verify_and_check_pass_an_untouched_database_and_write_nothing(fitted, cli):
    before = stamp(fitted)
    verified = cli("verify", "--format", "csv")
    assert verified.code == 0 and verified.rows["status"].tolist() == ["same", "same"]
    assert cli("check").code == 0
    assert stamp(fitted) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (NUDGE.format("value = value * 1.00001"), "tfr was"),
        (NUDGE.format("se = NULL"), "tfr: se moved"),
        ("DELETE FROM run_estimates WHERE indicator = 'gfr'", "gfr: added"),
        ("UPDATE women SET weight = 2 * weight WHERE woman_id = 1", "No recorded input"),
    ],
)
def test_verify_finds_an_altered_estimate_or_record(fitted, cli, change, message):
    alter(fitted, change)
    outcome = cli("verify", 1)
    assert outcome.code == 1 and message in outcome.out


def test_verify_says_why_a_run_cannot_be_computed_again(fitted):
    fitted.remove(THIRD)
    (verdict,) = fitted.verify(1).to_dict("records")
    assert verdict["status"] == "failed" and "was removed" in verdict["message"]


def test_diff_names_the_input_that_changed_and_what_moved(fitted, rounds, cli):
    with fitted:
        fitted.load(rounds / "reissue.dta", survey=THIRD)
        fitted.fit("fertility", THIRD, months=60)
        fitted.fit("fertility", SECOND)
    difference = fitted.diff(1, 3)
    inputs = difference.inputs.set_index("input")
    assert inputs.loc["option months"].tolist() == ["36", "60"]
    assert inputs.loc["source reissue.dta", "after"] == hash_file(rounds / "reissue.dta")[:12]
    old, new = (fitted.run(n).estimates.query("indicator == 'tfr'")["value"].item() for n in (1, 3))
    assert difference.estimates.query("indicator == 'tfr'")["change"].item() == new - old
    assert set(fitted.diff(1, 2).estimates["moved"]) == {"added"}
    assert not {"added", "dropped"} & set(fitted.diff(1, 4).estimates["moved"])
    assert "No estimate moved" in cli("diff", 1, 1).out
    assert "option months" in cli("diff", 1, 3).out


def test_check_finds_each_kind_of_fault(fitted, cli):
    alter(
        fitted,
        f"""DELETE FROM women WHERE survey = '{SECOND}' AND woman_id = (
            SELECT min(woman_id) FROM births WHERE survey = '{SECOND}');
        INSERT INTO births FROM births WHERE survey = '{THIRD}' LIMIT 1;
        {NUDGE.format("value = value + 1e-12")};
        DROP VIEW asfr; ALTER TABLE person_records DROP COLUMN income""",
    )
    outcome = cli("check", "--format", "csv")
    problems = outcome.rows.dropna().groupby("check")["problem"].agg(" ".join)
    assert outcome.code == 1
    assert "person_records cannot be read" in problems["tables"]
    assert "asfr was replaced or dropped" in problems["views"]
    assert "births: 1 values" in problems["keys"]
    assert "woman_id is not in women.woman_id" in problems["references"]
    assert "women: second.dta gave" in problems["row counts"]
    assert "run 1 are not those" in problems["results"]
