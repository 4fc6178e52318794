"""Time a sweep and a stress test at their default settings, as whole commands, against their targets.

python -m benchmarks.studies [BOOK]
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from planner.examples.sample import sample
from planner.inputs.workbook.write import workbook_bytes
from planner.plan.plan import relative_gap

STUDIES = (("sweep", "points", 7, 20.0), ("stress", "draws", 100, 20.0))
"""The command, what it counts, how many, and the target in seconds for the sample on two cores."""


def measure(command: str, book: Path) -> tuple[float, dict[str, Any]]:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "planner", command, str(book), "--json"], capture_output=True)
    if not done.stdout:
        sys.exit(done.stderr.decode(errors="replace"))
    return time.perf_counter() - started, json.loads(done.stdout)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "book", nargs="?", type=Path, help="a workbook (default: the sample, which the targets are for)"
    )
    given = parser.parse_args().book
    missed = False
    print("| Study | Solved | Seconds | Target | Tone-aware gap, mean | Largest |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        book = given or Path(folder, "sample.xlsx")
        if not given:
            book.write_bytes(workbook_bytes(sample()))
        for command, counted, wanted, target in STUDIES:
            seconds, result = measure(command, book)
            rows = [row for row in result[counted] if row["plan"] == "lhp"]
            gaps = [relative_gap(row["margin"], row["bound"]) for row in rows if row["bound"] is not None]
            quality = f"{sum(gaps) / len(gaps):.2%} | {max(gaps):.2%}" if rows and len(gaps) == len(rows) else " | "
            print(f"| {command} | {len(rows)} {counted} | {seconds:.1f} | {'' if given else target} | {quality} |")
            missed |= len(rows) < wanted or (not given and seconds > target)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
