"""The rules of planning, stated once in Pyomo. Every statement in a module of this package is part of the model."""

from planner.model.quick_import import import_pyomo

import_pyomo()
