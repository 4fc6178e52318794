from dataclasses import fields, replace

import pytest

from planner import Settings
from planner.settings import RULE_SWITCHES

OTHER = {"model": "classic", "fit": "exact", "setups": "paper", "usable_share": 0.9, "hedge": False}
EFFORT = {"time_limit": 1, "gap": 0.5, "method": "direct", "workers": 1, "patient": True, "ends_when_stalled": True}
EFFORT |= {"iterations": 5, "seed": 3}


def test_every_setting_either_changes_the_rules_or_is_known_not_to():
    assert {field.name for field in fields(Settings)} == {*RULE_SWITCHES, *EFFORT}
    assert Settings().changed_rules(Settings(**EFFORT)) == []


@pytest.mark.parametrize("name", RULE_SWITCHES)
def test_each_switch_changes_the_rules(name):
    other = Settings(**{name: OTHER[name]})
    assert Settings().changed_rules(other) == [name]
    assert Settings(**EFFORT).with_rules_of(other) == replace(other, **EFFORT)


def test_a_classic_plan_is_blind_to_the_fit_and_the_reserve():
    assert Settings(model="classic").changed_rules(Settings(**OTHER)) == ["setups"]
