"""The rules of planning, stated once in Pyomo."""
