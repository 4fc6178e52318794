"""Whether a search has stopped gaining."""

from __future__ import annotations

from planner.search.core.incumbent import NOTHING, Incumbent, Score
from planner.tolerances import CENT

BRIEFLY, FOR_SETUPS, FOR_HEDGED_SETUPS = 1.5, 5.0, 7.0
"""Seconds without a gain: for a search that only gives a start or refines sizes; for one that changes setups, whose
gains come in lumps; and for one that also has to simulate each move."""
_GAIN_THAT_COUNTS = 3e-4
"""Of the margin. Smaller gains count once they have added up to it."""
_OF_THE_TIME_SO_FAR = 0.6
"""A search that has taken long waits longer, as moves take longer on a larger chain."""
_USUAL_GAP = 0.015
"""With a wider gap there is more to find, and the wait grows with it."""


class NoImprovement:
    """A stopping criterion, to be asked often. A search that may yet mend a breach has never stalled."""

    def __init__(self, incumbent: Incumbent, seconds: float) -> None:
        self._incumbent, self._seconds, self._to_beat = incumbent, seconds, NOTHING
        self._began = self._gained = incumbent.clock.elapsed

    def __call__(self, gap: float = 0.0) -> bool:
        incumbent = self._incumbent
        score, now = incumbent.score, incumbent.clock.elapsed
        if score.beats(self._to_beat) or not incumbent.breach_is_least:
            self._to_beat = Score(score.breach, score.margin + _GAIN_THAT_COUNTS * abs(score.margin) + CENT)
            self._gained = now
        wait = max(self._seconds * max(1, gap / _USUAL_GAP), _OF_THE_TIME_SO_FAR * (self._gained - self._began))
        return now - self._gained > wait
