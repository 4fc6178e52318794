"""How close is close enough, in the model and the search. The audit has wider tolerances of its own."""

ROUND_OFF = 1e-9
"""Floating-point noise: added before rounding down, and the least that anything is divided by."""
DECIMALS = 9
"""`ROUND_OFF`, for rounding to."""

FIT_M2 = 1e-7
"""An order still fits when it is this much too large, so that 0.3 × 2000 holds 600.

It is HiGHS's primal feasibility tolerance, so what fits here fits in a linear program too.
"""

ZERO = 1e-6
"""A solver's value this close to 0, to a whole number or to another value is that. HiGHS branches no closer."""

FEASIBILITY = 2e-5
"""The most by which a plan may miss a row, and the difference at which two total breaches are the same.

A few values that are each `ZERO` off can add up in one row.
"""

CENT = 0.01
"""Sums of money closer than this, plus `ZERO` of their size, are equal."""
