"""What the compiled searches over lots have in common."""

from __future__ import annotations

from planner.search.core.matrix import Floats
from planner.simulate.compiled import bare

OFF = -1.0
"""In place of a lot where the line is not set up for the product. A lot of 0 holds the setup."""
REMNANT_PER_SUB_LOT = 0.25
"""In smallest orders: about what each lesser sub-lot leaves over when the lot is sized with care."""


@bare
def copy_into(source: Floats, target: Floats) -> None:
    """Slice assignment takes seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]
