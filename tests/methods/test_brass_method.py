import numpy as np
import pandas as pd
import pytest

from demodb.methods import brass as package
from demodb.methods.brass import CHILD_AGES, brass, from_shares

PARITY = np.array([0.2, 1.25, 2.6, 3.8, 4.9, 5.6, 5.7])


@pytest.mark.parametrize("name", ["trussell-coefficients", "coale-demeny-qx"])
def test_the_tables_are_the_cross_checked_ones(shared, name):
    shipped = pd.read_csv(f"{package.__path__[0]}/{name}.csv")
    assert shipped.equals(pd.read_csv(shared / f"published/brass/{name}.csv"))


@pytest.mark.parametrize("family", ["north", "south", "east", "west"])
@pytest.mark.parametrize("sex", ["male", "female", "both"])
def test_a_model_life_table_gives_its_own_q5_from_every_age(family, sex):
    tables = pd.read_csv(f"{package.__path__[0]}/coale-demeny-qx.csv")
    level = tables.query("family == @family and sex == @sex and level == 14").iloc[0]
    qx = np.array([level[f"q{x}"] for x in CHILD_AGES], dtype=float)
    multiplier = from_shares(PARITY, qx, family, sex).multiplier
    assert from_shares(PARITY, qx / multiplier, family, sex).q5 == pytest.approx(level["q5"])


def test_rates_beyond_the_model_keep_their_order_and_are_marked():
    shares = np.geomspace(1e-4, 0.85, 200)[:, None] * np.ones(7)
    fit = from_shares(PARITY, shares, "west", "both")
    assert (np.diff(fit.q5, axis=0) > 0).all()
    assert fit.beyond_model[[0, -1], 4].all()
    assert not fit.beyond_model[150].any()


def test_no_young_mothers_gives_nothing():
    born = np.array([0, 0, 10, 20, 30, 30, 30.0])
    assert np.isnan(brass(np.full(7, 10.0), born, born / 10, "west", "both").q5).all()
