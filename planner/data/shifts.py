"""The sliders of a what-if: each moves every product in its scope from that product's own value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from planner.data import adjust
from planner.data.adjust import Scope
from planner.data.master import MasterData

Slider = Literal["order_size", "spread", "main_tone"]

AT_REST: Mapping[Slider, float] = {"order_size": 1.0, "spread": 0.0, "main_tone": 0.0}
_CHANGES = {"order_size": adjust.scale_order_sizes, "spread": adjust.shift_spread, "main_tone": adjust.shift_main_tone}


@dataclass(frozen=True, eq=False)
class Shifts:
    """They are always applied to `base`, so a slider that comes back leaves the data exactly as it was."""

    base: MasterData
    moved: Mapping[tuple[Slider, Scope], float] = field(default_factory=dict)

    def value(self, slider: Slider, scope: Scope) -> float:
        return self.moved.get((slider, scope), AT_REST[slider])

    def with_value(self, slider: Slider, scope: Scope, value: float) -> Shifts:
        moved = {**self.moved, (slider, scope): value}
        return replace(self, moved={key: value for key, value in moved.items() if value != AT_REST[key[0]]})

    @cached_property
    def data(self) -> MasterData:
        data = self.base
        for (slider, scope), value in sorted(self.moved.items(), key=lambda item: list(AT_REST).index(item[0][0])):
            data = _CHANGES[slider](data, value, scope)
        return data
