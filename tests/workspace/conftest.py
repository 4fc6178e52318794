import pytest

from planner.data.adjust import set_shares
from planner.inputs.draft import Draft
from planner.settings import Settings
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.store import Store
from tests.builders import tiny


@pytest.fixture(scope="session")
def plan():
    from planner.search.solve import solve

    return solve(tiny())


@pytest.fixture(scope="session")
def scenario(plan):
    """It has all that a scenario can hold, and a plan made before β was changed."""
    orders = [
        {"order": "007", "customer": "Peña", "product": "Slate", "m2": 600.5, "due": "Week 1", "promised": "yes"},
        {"order": "NA", "product": "Slate", "m2": 100, "due": "Week 1"},
    ]
    draft = Draft.of(set_shares(tiny(), (2, 1))).with_tables(orders=orders)
    return Scenario(draft, Settings(time_limit=7, setups="paper"), {CURRENT: plan})


@pytest.fixture
def store():
    return Store()
