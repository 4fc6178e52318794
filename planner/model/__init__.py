"""The rules of planning, stated once in Pyomo."""

import sys
from types import ModuleType


def _import_pyomo() -> None:
    """Beside SciPy, Pyomo loads two large SciPy packages that nothing here uses, which doubles the start of a solve.

    They are masked while it loads. Anyone who imports them afterwards gets the real ones.
    """
    masks = [name for name in ("scipy.stats", "scipy.integrate") if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in masks})
    try:
        import pyomo.core  # noqa: F401
        import scipy  # noqa: F401
    finally:
        for name in masks:
            del sys.modules[name]


_import_pyomo()
