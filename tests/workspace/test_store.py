import io
import json
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from planner.data import limits
from planner.data.problems import InputError
from planner.inputs.draft import Draft
from planner.inputs.workbook.read import read_workbook
from planner.plan.audit import AuditError
from planner.workspace import store as store_module
from planner.workspace.archive import read_archive, write_archive
from planner.workspace.document import from_document, to_document
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.store import ConflictError, Store
from tests.builders import tiny


def assert_same(found, expected):
    assert found.draft.data.fingerprint == expected.draft.data.fingerprint
    assert found.settings == expected.settings
    assert found.plan.data.fingerprint == expected.plan.data.fingerprint
    assert found.plan.money == expected.plan.money
    assert_frame_equal(found.plan.orders, expected.plan.orders)
    assert found.plan_is_stale


def test_a_scenario_comes_back_whole_from_the_folder_that_the_setting_names(scenario, tmp_path):
    name = "Peña'); DROP TABLE scenarios; --"
    Store(user="Planning").create(name, scenario)
    assert (tmp_path / "home" / "scenarios.sqlite").exists()
    (entry,) = Store().list()
    assert (entry.name, entry.saved_by, entry.margin, entry.stale) == (name, "Planning", approx(10_850), True)
    assert_same(Store().open(entry.id), scenario)


def test_data_with_errors_can_be_saved(store):
    draft = Draft.of(tiny()).with_tables(lines=[{"line": "Kiln 1", "plant": "North", "capacity_hours": "many"}])
    entry = store.create("Half done", Scenario(draft))
    assert entry.errors == 1
    assert store.open(entry.id).draft.errors == draft.errors


def test_copy_rename_and_delete(store, scenario):
    first = store.create("Base", scenario)
    copy = store.copy(first.id, store.suggest_name("base"))
    assert copy.name == "base (2)"
    store.rename(first.id, " BASE ")
    assert [entry.name for entry in store.list()] == ["base (2)", "BASE"]
    store.delete(first)
    assert store.list() == [copy]
    assert_same(store.open(copy.id), scenario)


@pytest.mark.parametrize(("name", "words"), [("  bAse", "already"), (" ", "1 to 80"), ("x" * 81, "1 to 80")])
def test_a_name_that_is_taken_or_unfit_is_refused(store, scenario, name, words):
    store.create("Base", scenario)
    other = store.create("Other", scenario)
    for act in (
        lambda: store.create(name, scenario),
        lambda: store.copy(other.id, name),
        lambda: store.rename(other.id, name),
    ):
        with pytest.raises(InputError, match=words):
            act()
    assert [entry.name for entry in store.list()] == ["Other", "Base"]


def test_of_people_who_save_the_same_version_at_once_just_one_succeeds(store, scenario):
    seen = store.create("Base", scenario)

    def save(seconds):
        try:
            Store().save(seen, replace(scenario, settings=replace(scenario.settings, time_limit=seconds)))
        except ConflictError:
            return None
        return seconds

    with ThreadPoolExecutor(6) as pool:
        (winner,) = filter(None, pool.map(save, range(1, 7)))
    assert store.open(seen.id).settings.time_limit == winner
    with pytest.raises(ConflictError, match="saved by someone else"):
        store.delete(seen)


def test_a_save_cannot_land_on_a_later_scenario_of_the_same_name(store, scenario):
    deleted = store.create("Base", scenario)
    store.delete(deleted)
    store.create("Base", scenario)
    with pytest.raises(ConflictError, match="deleted"):
        store.save(deleted, scenario)


def test_a_kill_in_the_middle_of_a_save_leaves_the_version_before(store, scenario):
    entry = store.create("Base", scenario)
    before = store.path.read_bytes()
    code = """
import os, time
from planner.workspace import store
saved = store.Store()
(entry,) = saved.list()
find = store._find
def wait_once_written(db, id):
    if db.total_changes:
        print("written", flush=True)
        time.sleep(600)
    return find(db, id)
store._find = wait_once_written
store._content = lambda _: ("{}", os.urandom(20_000_000))  # More than SQLite's cache, so it reaches the file.
saved.save(entry, None)
"""
    with subprocess.Popen([sys.executable, "-c", code], cwd=Path(__file__).parents[2], stdout=subprocess.PIPE) as saver:
        assert saver.stdout.readline().strip() == b"written"
        saver.kill()
    assert store.path.read_bytes() != before
    assert store.list() == [entry]
    assert_same(store.open(entry.id), scenario)


@pytest.mark.parametrize(
    ("statement", "words"), [("PRAGMA user_version = 2", "newer Tile Planner"), ("PRAGMA user_version = 0", "another")]
)
def test_a_newer_or_foreign_store_is_refused_untouched(store, scenario, statement, words):
    entry = store.create("Base", scenario)
    with closing(sqlite3.connect(store.path)) as db:
        db.execute(statement)
    before = store.path.read_bytes()
    for act in (store.list, lambda: store.create("New", scenario), lambda: store.delete(entry)):
        with pytest.raises(InputError, match=words):
            act()
    assert store.path.read_bytes() == before
    assert list(store.path.parent.iterdir()) == [store.path]


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    path = tmp_path / "scenarios.sqlite"
    path.write_text("Not a database. " * 100)
    with pytest.raises(InputError, match="backup"):
        Store(path).list()
    assert path.read_text() == "Not a database. " * 100


def test_a_version_1_store_still_opens(tmp_path):
    """The fixture was written by version 1. Never write it again: add one for each new version."""
    store = version_1_store(tmp_path)
    opened = {entry.name: store.open(entry.id) for entry in store.list()}
    whole, broken = opened["Two projects"], opened["Half done"]
    assert {name: plan.margin for name, plan in whole.plans.items()} == approx(
        {"current": 10_850, "classic": 11_900, "classic_replayed": 5_240}
    )
    assert whole.draft.data.routings["Slate", "Kiln 1"].shares == (0.5, 0.3, 0.2)
    assert whole.settings.time_limit == 7
    assert whole.draft.tables["orders"]["order"].tolist() == ["007", "NA"]
    assert [(error.sheet, error.column) for error in broken.draft.errors] == [("lines", "capacity_hours")]
    assert opened["Short of hours"].plan.breaches[0].amount == approx(600)


def test_a_margin_that_an_earlier_evaluation_stored_is_listed_as_the_plan_now_shows_it(tmp_path):
    store = version_1_store(tmp_path)
    with closing(sqlite3.connect(store.path)) as db, db:
        db.execute("UPDATE scenarios SET summary = json_set(summary, '$.margin', 1) WHERE name = 'Two projects'")
    (entry,) = (entry for entry in store.list() if entry.name == "Two projects")
    assert (entry.margin, store.entry(entry.id)) == (approx(10_850), entry)


def test_a_plan_that_fails_its_audit_is_neither_saved_nor_opened(store, scenario, plan):
    spoiled = replace(plan, money=replace(plan.money, revenue=1e6))
    with pytest.raises(AuditError):
        store.create("Spoiled", replace(scenario, plans={CURRENT: spoiled}))
    document = json.loads(to_document(scenario))
    document["plans"][CURRENT]["plan"]["money"]["revenue"] = 1e6
    opened = from_document(json.dumps(document).encode())
    assert (opened.plan, opened.lost_plans) == (None, (CURRENT,))
    assert opened.draft.data.fingerprint == scenario.draft.data.fingerprint


def test_an_export_holds_workbooks_and_imports_whole(scenario):
    exported = write_archive(scenario)
    assert_same(read_archive(exported), scenario)
    with zipfile.ZipFile(io.BytesIO(exported)) as archive:
        assert set(archive.namelist()) == {"about.txt", "scenario.json", "data.xlsx", "plan.xlsx"}
        assert read_workbook(archive.read("data.xlsx")).fingerprint == scenario.draft.data.fingerprint


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("demand.csv", "", "Data page"),
        ("scenario.json", "{", "damaged"),
        ("scenario.json", '{"format": 1, "data": [7]}', "damaged"),
        ("scenario.json", '{"format": 3}', "newer"),
        ("scenario.json", " " * 101, "limit"),
    ],
)
def test_a_bad_import_is_refused(name, content, words, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(name, content)
    with pytest.raises(InputError, match=words):
        read_archive(file.getvalue())


def version_1_store(tmp_path):
    return Store(Path(shutil.copy(Path(__file__).with_name("version_1.sqlite"), tmp_path)))


def test_an_older_store_is_brought_up_to_date(tmp_path, monkeypatch):
    later = [*store_module.MIGRATIONS, ("ALTER TABLE scenarios ADD COLUMN week TEXT",)]
    monkeypatch.setattr(store_module, "MIGRATIONS", later)
    store = version_1_store(tmp_path)
    assert len(store.list()) == len(store.list()) == 3
    with closing(sqlite3.connect(store.path)) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (2,)
        assert db.execute("SELECT week FROM scenarios").fetchall() == [(None,)] * 3


@pytest.mark.parametrize("version", [1, 7])
def test_another_programs_database_is_not_taken_for_ours_whatever_its_version(tmp_path, version):
    with closing(sqlite3.connect(tmp_path / "other.sqlite")) as db:
        db.executescript(f"CREATE TABLE songs (title TEXT); PRAGMA user_version = {version}")
    with pytest.raises(InputError, match="another program"):
        Store(tmp_path / "other.sqlite").list()


def test_a_scenario_saved_before_a_sheet_column_table_or_setting_existed_opens_whole(scenario):
    document = json.loads(to_document(scenario))
    for draft in document["data"]:
        del draft["sheets"]["recipes"], draft["sheets"]["lines"]["columns"]["keeps_setup"]
    plan = document["plans"][CURRENT]["plan"]
    del plan["tables"]["purchases"], plan["tables"]["service"]["backlog_m2"], plan["settings"]["workers"]
    del document["settings"]["method"]
    opened = from_document(json.dumps(document).encode())
    assert opened.lost_plans == ()
    assert_same(opened, scenario)


def test_a_row_saved_before_its_summary_had_a_figure_is_listed(store, scenario):
    store.create("Base", scenario)
    with closing(sqlite3.connect(store.path)) as db, db:
        db.execute("UPDATE scenarios SET summary = json_remove(summary, '$.stale')")
    assert [entry.stale for entry in store.list()] == [False]


def test_sqlite_gets_only_the_path_by_position(store, monkeypatch):
    """As Python 3.15 demands."""
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda path, /, **options: connect(path, **options))
    assert store.list() == []
