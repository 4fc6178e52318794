"""The limits on what input is accepted."""

FILE_BYTES = 50 * 2**20
UNPACKED_BYTES = 300 * 2**20
FILES = 200
ROWS = 500_000
"""In one table."""
SHEET_CELLS = 30_000_000
"""In the rectangle that holds a sheet's values."""
COLUMNS = 4_000_000
"""The variables of a model that is solved, as estimated from the tables. Larger data still opens."""
LARGEST_NUMBER = 1e12
SMALLEST_POSITIVE = 0.0001
"""For order sizes, line speeds and the other numbers that must be above 0."""
SHARE_TOLERANCE = 0.011
"""Shares that sum to within this of 1, as three times 0.33 does, are scaled."""
