"""Import Pyomo without two large SciPy packages that it loads and nothing here uses. They add a second to a solve.

This leans on Pyomo only importing them, which is why requirements.txt pins its minor version.
"""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_UNUSED = ("scipy.stats", "scipy.integrate")


class _Deferred(ModuleType):
    """Stands in for a module. Whoever does use it, be it Pyomo or another thread, is served by the real one."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__all__":  # the import system and `inspect` only look
            raise AttributeError(name)
        self.withdraw()
        return getattr(import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


def import_pyomo() -> None:
    stand_ins = [_Deferred(name) for name in _UNUSED]
    for stand_in in stand_ins:
        sys.modules.setdefault(stand_in.__name__, stand_in)
    try:
        import_module("pyomo.core")
        import_module("scipy")  # Pyomo loads them as soon as both are there.
    finally:
        for stand_in in stand_ins:
            stand_in.withdraw()
