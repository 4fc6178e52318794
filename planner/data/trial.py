"""A trial: other β, spreads, order sizes and backorder limits, as a few steps that are laid over the data.

A step holds no copy of the data, so that can be edited under a trial, and a step that is taken back leaves no trace.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

from planner import text
from planner.data import adjust
from planner.data.adjust import EVERYTHING, Scope
from planner.data.master import MasterData
from planner.data.problems import InputError

AT_REST: Mapping[str, float] = {"order_size": 1.0, "spread": 0.0, "main_tone": 0.0}
"""The kinds of step that have a slider, each with the value that changes nothing."""


@dataclass(frozen=True)
class Step:
    """One change, of one of the kinds in `_KINDS`. `tone` counts from 0."""

    kind: str
    scope: Scope = EVERYTHING
    value: float = 0.0
    tone: int = 0

    def __str__(self) -> str:
        return _KINDS[self.kind].words(self) + (f" for {self.scope}" if self.scope.is_narrow else "")

    @property
    def target(self) -> tuple[str, Scope, int]:
        return self.kind, self.scope, self.tone

    @property
    def quantity(self) -> str:
        return _KINDS[self.kind].quantity


class _Kind(NamedTuple):
    quantity: str
    apply: Callable[[MasterData, Step], MasterData]
    words: Callable[[Step], str]


def _points(shift: float) -> str:
    return f"{'+' if shift > 0 else '−'}{text.count(round(abs(100 * shift), 1), 'point')}"


def _drop_tone(data: MasterData, step: Step) -> MasterData:
    return adjust.change_shares(data, lambda old: old[: step.tone] + old[step.tone + 1 :] or old, step.scope)


def _limit(place: str) -> _Kind:
    def apply(data: MasterData, step: Step) -> MasterData:
        name = str(step.scope.order_class)
        return adjust.set_backorder_limits(data, name, **(adjust.backorder_limits(data, name) | {place: step.value}))

    def words(step: Step) -> str:
        limit = "no backorder limit" if step.value == math.inf else f"a backorder limit of {100 * step.value:g}%"
        return f"{limit} at {place}s"

    return _Kind("limit", apply, words)


_KINDS: Mapping[str, _Kind] = {
    "main_tone": _Kind(
        "β", lambda data, s: adjust.shift_main_tone(data, s.value, s.scope), lambda s: f"main tone {_points(s.value)}"
    ),
    "main_share": _Kind(
        "β", lambda data, s: adjust.set_main_share(data, s.value, s.scope), lambda s: f"main tone at {100 * s.value:g}%"
    ),
    "sub_lots": _Kind(
        "β",
        lambda data, s: adjust.set_shares(data, [1.0] * int(s.value), s.scope),
        lambda s: text.count(s.value, "equal tone") if s.value > 1 else "one tone",
    ),
    "share": _Kind(
        "β",
        lambda data, s: adjust.shift_share(data, s.tone, s.value, s.scope),
        lambda s: f"tone {s.tone + 1} {_points(s.value)}",
    ),
    "add_tone": _Kind(
        "β", lambda data, s: adjust.change_shares(data, adjust.with_another_sub_lot, s.scope), lambda _: "one more tone"
    ),
    "drop_tone": _Kind("β", _drop_tone, lambda s: f"tone {s.tone + 1} dropped"),
    "spread": _Kind(
        "spread", lambda data, s: adjust.shift_spread(data, s.value, s.scope), lambda s: f"spread {_points(s.value)}"
    ),
    "order_size": _Kind(
        "size",
        lambda data, s: adjust.scale_order_sizes(data, s.value, s.scope),
        lambda s: f"order sizes × {s.value:.4g}",
    ),
    "size_m2": _Kind(
        "size", lambda data, s: adjust.set_order_size(data, s.value, s.scope), lambda s: f"orders of {s.value:,g} m²"
    ),
    "warehouse_limit": _limit("warehouse"),
    "shop_limit": _limit("shop"),
}
_OVERWRITING = ("size_m2", "warehouse_limit", "shop_limit")


@dataclass(frozen=True)
class Trial:
    """The steps are applied in order. With none, nothing is tried, and the trial is false."""

    steps: tuple[Step, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.steps)

    def __str__(self) -> str:
        return "; ".join(map(str, self.steps))

    def over(self, data: MasterData) -> MasterData:
        """Raises InputError for a value that makes no sense, or a name that the data lacks."""
        for step in self.steps:
            data = _KINDS[step.kind].apply(data, step)
        return data

    def then(self, step: Step) -> Trial:
        """With one more step. One that repeats the last, or overwrites an earlier one, takes its place."""
        steps = self.steps
        if step.kind in _OVERWRITING:
            steps = tuple(each for each in steps if each.target != step.target)
        elif step.kind == "share" and steps and steps[-1].target == step.target:
            steps, step = steps[:-1], replace(step, value=round(steps[-1].value + step.value, 12))
        changes_nothing = step.value == {**AT_REST, "share": 0.0}.get(step.kind)
        return Trial(steps if changes_nothing else (*steps, step))

    def value(self, slider: str, scope: Scope) -> float:
        """Where the slider stands."""
        step = self._step_of(slider, scope)
        return step.value if step else AT_REST[slider]

    def with_value(self, slider: str, scope: Scope, value: float) -> Trial:
        old = self._step_of(slider, scope)
        return Trial(tuple(step for step in self.steps if step is not old)).then(Step(slider, scope, value))

    def goes_beyond(self, slider: str, scope: Scope) -> bool:
        """Whether the slider's quantity is also changed by steps that the slider does not show."""
        own = self._step_of(slider, scope)
        return any(step is not own and step.quantity == _KINDS[slider].quantity for step in self.steps)

    def _step_of(self, slider: str, scope: Scope) -> Step | None:
        """A slider moves on from the last exact value of its quantity, so any step before that is out of its reach."""
        for step in reversed(self.steps):
            if step.target == (slider, scope, 0):
                return step
            if step.quantity == _KINDS[slider].quantity and step.kind != slider:
                break
        return None

    def renamed(self, kind: str, old: str, new: str) -> Trial:
        return Trial(
            tuple(
                replace(step, scope=replace(step.scope, **{kind: new})) if vars(step.scope).get(kind) == old else step
                for step in self.steps
            )
        )

    def within(self, data: MasterData) -> Trial:
        """Without the steps for a product, family, line or class that the data lacks."""
        return Trial(tuple(step for step in self.steps if _exists(step.scope, data)))

    def to_json(self) -> list[dict[str, Any]]:
        return [asdict(step) for step in self.steps]

    @staticmethod
    def from_json(stored: Iterable[Mapping[str, Any]]) -> Trial:
        steps = tuple(Step(s["kind"], Scope(**s["scope"]), float(s["value"]), int(s["tone"])) for s in stored)
        if unknown := {step.kind for step in steps} - set(_KINDS):
            raise ValueError(f"Unknown kinds of step: {unknown}")
        return Trial(steps)


NO_TRIAL = Trial()


def _exists(scope: Scope, data: MasterData) -> bool:
    try:
        scope.products(data)
    except InputError:
        return False
    return True
