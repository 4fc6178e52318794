"""Master data cannot change under the plans and the answers that were made from it."""

import pickle

import pandas as pd
import pytest
from pytest import approx

from planner import MasterData, from_tables, solve
from tests.builders import tiny


def test_a_changed_table_is_new_data_and_leaves_the_old_as_it_was():
    data = tiny()
    solve(data)
    prices = data.tables["prices"]
    prices.loc[0, "price_per_m2"] = 20
    assert data.tables["prices"]["price_per_m2"].tolist() == [10]
    assert solve(from_tables(data.tables | {"prices": prices})).margin == approx(10_850 + 15_000)


def test_a_write_that_would_be_lost_is_not_silent():
    data = tiny()
    with pytest.warns(pd.errors.ChainedAssignmentError):
        data.tables["prices"]["price_per_m2"] = 20
    with pytest.raises(TypeError, match="from_tables"):
        data.tables["prices"] = data.tables["demand"]


def test_the_frames_that_it_was_made_from_do_not_reach_it():
    tables = dict(tiny().tables)
    data = MasterData(tables)
    tables["prices"].loc[0, "price_per_m2"] = 20
    assert data.fingerprint == tiny().fingerprint


def test_its_answers_refuse_changes_and_their_copies_do_not():
    data = tiny()
    with pytest.raises(TypeError, match="cannot be changed"):
        data.demand["Slate"]["Central", "retail"][0] = 5
    with pytest.raises(TypeError, match="cannot be changed"):
        data.routings.clear()
    copied = pickle.loads(pickle.dumps(data.demand))
    copied["Slate"]["Central", "retail"][0] = 5
    assert data.demand["Slate"]["Central", "retail"] == [300]
