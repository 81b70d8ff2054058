"""Ctrl-C in the middle of a query, from Python."""

import subprocess
import sys

import pytest

from tests.small_rounds import THIRD, stamp

# Several sums, so that DuckDB's own threads are at work too. Each would take days.
ENDLESS = " + ".join(f"(SELECT sum(hash(range)) FROM range({n}, 1e15::BIGINT))" for n in range(4))
PROGRAM = f"""
import signal, threading
import demodb

signal.signal(signal.SIGINT, signal.default_int_handler)
db, endless, survey = demodb.open(), {ENDLESS!r}, {THIRD!r}

def interrupted(call):
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    try:
        call()
    except KeyboardInterrupt:
        print("stopped", db.sql("SELECT count(*) AS n FROM runs").n[0])

def both():
    interrupted(lambda: db.sql("SELECT " + endless))
    interrupted(lambda: db.fit("fertility", survey, where=endless + " > 0"))

assert not db.fit("fertility", survey).is_new
"""
IN_A_BLOCK = """
with db:
    db.fit("fertility", survey, by="wealth")
    both()
"""


@pytest.mark.parametrize(
    ("ending", "runs"), [("both()", 2), (IN_A_BLOCK, 3)], ids=["alone", "block"]
)
def test_ctrl_c_stops_the_query_and_is_a_keyboard_interrupt(fitted, ending, runs):
    before = stamp(fitted)
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM + ending], capture_output=True, text=True, timeout=60
    )
    assert done.stdout == f"stopped {runs}\n" * 2, done.stderr
    assert (stamp(fitted) == before) == (runs == 2)
    assert len(fitted.list("runs")) == runs
