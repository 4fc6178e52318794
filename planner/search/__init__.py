"""How a good plan and a true bound are found in time."""
