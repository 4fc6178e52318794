"""A scenario as a zip file: workbooks for people, and the JSON document for another Tile Planner."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from dataclasses import replace

from planner.data import limits
from planner.data.problems import InputError
from planner.inputs.workbook.stamp import Stamp
from planner.inputs.workbook.write import workbook_bytes
from planner.tasks.explain.export import plan_excel
from planner.workspace.document import from_document, to_document
from planner.workspace.scenario import CURRENT, Scenario

_DOCUMENT = "scenario.json"


def write_archive(scenario: Scenario, name: str = "") -> bytes:
    file, stamp = io.BytesIO(), Stamp(name, scenario.plan_is_stale)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.txt", str(stamp).encode("utf-8-sig"))
        archive.writestr(_DOCUMENT, to_document(scenario))
        archive.writestr("data.xlsx", workbook_bytes(scenario.draft, Stamp(name)))
        for key, plan in scenario.plans.items():
            stem = "plan" if key == CURRENT else "plan_" + re.sub(r"\W", "_", key)
            is_stale = replace(scenario, plans={CURRENT: plan}).plan_is_stale
            archive.writestr(f"{stem}.xlsx", plan_excel(plan, Stamp(name, is_stale)))
    return file.getvalue()


def read_archive(content: bytes) -> Scenario:
    """Only the document is read; changes made to the workbooks beside it are not."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(_DOCUMENT) as file:
            document = file.read(limits.UNPACKED_BYTES + 1)
    except (EOFError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            "This is not a zip file that Export made, or it is damaged. Workbooks and CSV files go to the Data page."
        ) from error
    if len(document) > limits.UNPACKED_BYTES:
        raise InputError(f"This scenario unpacks to more than {limits.UNPACKED_BYTES // 2**20} MB, which is the limit.")
    return from_document(document)
