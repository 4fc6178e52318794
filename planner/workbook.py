"""`planner.workbook.read` and `planner.workbook.write` are released import paths, so they keep working."""

import sys

from planner.inputs.workbook import read, write

sys.modules.update({f"{__name__}.read": read, f"{__name__}.write": write})
