"""The model's size is known before it is built, and data that is too large to solve still opens."""

import pytest

from planner.data import limits
from planner.data.problems import InputError
from planner.examples.generate import generate, with_orders
from planner.inputs.checks.size import estimated_columns, require_solvable_size
from planner.inputs.draft import Draft
from planner.model.build import build_model
from planner.model.case import Case
from planner.search.core.matrix import Matrix
from planner.settings import Settings
from tests.builders import tiny


@pytest.mark.parametrize(
    ("shape", "orders"), [("linked", 0), ("many_tones", 0), ("catalogue", 0), ("machines", 0), ("plain", 120)]
)
def test_the_estimate_is_near_the_models_columns(shape, orders):
    data = generate(3, 3, 6, shape=shape)
    data = with_orders(data, orders) if orders else data
    columns = len(Matrix(build_model(Case(data, Settings()))).lower)
    assert estimated_columns(data) == pytest.approx(columns, rel=0.3)


def test_data_past_the_limit_opens_with_a_warning_and_is_refused_for_a_solve(monkeypatch):
    require_solvable_size(tiny())
    monkeypatch.setattr(limits, "COLUMNS", 10)
    draft = Draft.of(tiny())
    (warning,) = draft.problems
    assert warning.severity == "warning"
    with pytest.raises(InputError, match=r"about \d+ variables, and the limit is 10\. Plan fewer") as refusal:
        require_solvable_size(draft.require())
    assert str(refusal.value) == warning.message
