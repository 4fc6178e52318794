import pandas as pd
import pytest

from planner.data.adjust import set_shares
from planner.data.draft import Draft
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
    book = pd.DataFrame(
        {
            "order": ["007", "NA"],
            "customer": ["Peña", None],
            "product": "Slate",
            "m2": [600.5, 100],
            "period": "Week 1",
        },
        index=[2, 5],
    )
    return Scenario(Draft.of(set_shares(tiny(), (2, 1))), Settings(time_limit=7, setups="paper"), {CURRENT: plan}, book)


@pytest.fixture
def store():
    return Store()
