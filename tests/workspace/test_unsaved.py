import json
import os
import shutil
import time
import zipfile
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

from planner.data.adjust import Scope, set_shares
from planner.data.problems import InputError
from planner.data.trial import NO_TRIAL, Step, Trial
from planner.inputs.draft import Draft
from planner.paths import home
from planner.search.solve import solve
from planner.workspace import autosave, unsaved
from planner.workspace.samples import PROJECT_MAKER, open_sample
from planner.workspace.scenario import Scenario
from planner.workspace.store import ConflictError
from planner.workspace.tabs import Tabs
from planner.workspace.unsaved import UnsavedFolder
from planner.workspace.workspace import Workspace
from tests.builders import carry_over, tiny

START = Scenario(Draft.of(tiny()))
ONE_TONE = set_shares(tiny(), [1])
TRIAL = Trial((Step("main_tone", Scope(product="Slate"), -0.1), Step("shop_limit", Scope(order_class="project"), 0.5)))


@pytest.fixture(autouse=True)
def only_when_flushed(monkeypatch):
    monkeypatch.setattr(autosave.threading.Timer, "start", lambda timer: None)


def server():
    return Tabs(lambda: Workspace(START, "Sample"))


def edited(tabs, secret="a", owner=None):
    tab = tabs.find(secret, owner)
    tab.workspace.edit("One tone", ONE_TONE)
    tab.autosave.flush()
    return tab


def offers(tabs, secret="new", owner=None):
    tab = tabs.find(secret, owner)
    tab.autosave.flush()
    return [piece.name for piece in tabs.left_behind(tab)]


def restore(tabs, secret="new"):
    tab = tabs.find(secret)
    tabs.restore(tab, tabs.left_behind(tab)[0])
    return tab


def test_after_a_restart_a_tab_has_its_data_its_plan_and_its_place_in_the_store(store, plan):
    tab = server().find("a")
    entry = tab.workspace.save(partial(store.create, "Spring"))
    tab.workspace.keep_plan(plan)
    tab.workspace.edit("One tone", ONE_TONE)
    tab.autosave.flush()
    store.save(entry, START)

    back = server().find("a").workspace
    assert (back.data.fingerprint, back.trial) == (ONE_TONE.fingerprint, NO_TRIAL)
    assert (back.name, back.unsaved, back.plan.margin, back.plan_is_stale) == ("Spring", True, plan.margin, True)
    assert back.origin.entry == entry
    with pytest.raises(ConflictError):
        back.save(partial(store.save, back.origin.entry))


def restarted(tab):
    tab.autosave.flush()
    return server().find("a")


def test_after_a_restart_a_typed_beta_is_data_and_a_trial_is_a_trial_with_its_plan(plan):
    tab = server().find("a")
    tab.workspace.keep_plan(plan)
    tab.workspace.edit("Learned", learned := set_shares(tiny(), [0.7, 0.3]))
    tab.workspace.try_out("Slide", TRIAL)
    tab.workspace.keep_plan(tried := solve(tab.workspace.tried))
    tab.autosave.flush()
    back = restore(server()).workspace
    assert (back.today.fingerprint, back.trial) == (learned.fingerprint, TRIAL)
    assert (back.plan.margin, back.tried_plan.margin) == (plan.margin, tried.margin)
    back.end_trial()
    assert back.tried.routings["Slate", "Kiln 1"].shares == (0.7, 0.3)


def test_after_any_number_of_restarts_a_tab_is_on_its_saved_scenario_and_no_other_is_offered_it(store, plan):
    tab = server().find("a")
    tab.workspace.edit("One tone", ONE_TONE)
    tab.workspace.keep_plan(plan)
    entry = tab.workspace.save(partial(store.create, "Spring"))
    tab.workspace.try_out("Slide", TRIAL)
    for _ in range(2):
        back = (tab := restarted(tab)).workspace
        assert (back.name, back.origin.entry, back.unsaved, back.at_risk) == ("Spring", entry, False, False)
        assert (back.data.fingerprint, back.plan.margin, back.trial) == (ONE_TONE.fingerprint, plan.margin, TRIAL)
    back.load(tiny(), "Sample")
    assert restarted(tab).workspace.name == "Sample"
    assert (offers(server()), len(UnsavedFolder().list())) == ([], 1)


def test_after_a_restart_the_second_sample_is_open_with_its_plans_and_nothing_to_save():
    tab = server().find("a")
    open_sample(tab.workspace, PROJECT_MAKER)
    back = restarted(tab).workspace
    assert (back.name, back.at_risk, back.plan.margin) == (PROJECT_MAKER, False, approx(tab.workspace.plan.margin))
    assert "classic" in back.known.of(back.data, back.settings)


def test_only_what_could_be_lost_is_offered(store):
    tabs = server()
    workspace = tabs.find("a").workspace
    steps = [
        (lambda: workspace.load(tiny(), "Sample"), []),
        (lambda: workspace.load(Draft.empty(), "New data"), []),
        (lambda: workspace.load(carry_over(), "Wrong file"), ["Wrong file"]),
        (workspace.undo, []),
        (lambda: workspace.edit("One tone", ONE_TONE), ["New data"]),
        (lambda: workspace.save(partial(store.create, "Spring")), []),
        (lambda: workspace.follow_store([]), ["Spring"]),
    ]
    for number, (step, kept) in enumerate(steps):
        step()
        assert offers(tabs, f"visit {number}") == kept


def test_starting_other_work_sets_the_first_aside():
    tabs = server()
    tab = edited(tabs)
    tab.workspace.load(carry_over(), "Other")
    assert offers(tabs, "a") == ["Sample"]
    restarted = server()
    assert restarted.find("a").workspace.name == "Other"
    assert restore(restarted, "a").workspace.data.fingerprint == ONE_TONE.fingerprint
    assert offers(restarted, "a") == ["Other"]
    restarted.find("a").workspace.undo()
    assert offers(restarted, "a") == ["Sample"]


def test_work_is_offered_to_its_owner_only():
    edited(server(), "a", "Ana")
    tabs = server()
    assert [offers(tabs, owner=owner) for owner in ("Ana", "Ben", None)] == [["Sample"], [], []]
    assert not tabs.find("a", "Ben").workspace.unsaved


def test_two_tabs_never_share_a_piece_of_work():
    tabs = server()
    first, second, third = edited(tabs), tabs.find("b"), tabs.find("c")
    (piece,) = tabs.left_behind(second)
    first.connections.add("page")
    assert offers(tabs) == []
    with pytest.raises(InputError, match="open in another tab"):
        tabs.discard(second, piece)

    first.connections.clear()
    tabs.restore(second, piece)
    with pytest.raises(InputError, match="restored or discarded in another tab"):
        tabs.restore(third, piece)
    first.workspace.edit("Woken up", carry_over())
    assert offers(tabs, "d") == ["Sample", "Sample"]


@pytest.mark.parametrize(("connections", "files"), [({"page"}, 2), (set(), 1)])
def test_a_duplicate_copies_the_work_and_a_tab_that_was_put_to_sleep_takes_it_over(connections, files):
    tabs = server()
    edited(tabs).connections |= connections
    tab = tabs.find("b", copy_of="a")
    tab.autosave.flush()
    assert (tab.workspace.data.fingerprint, len(UnsavedFolder().list())) == (ONE_TONE.fingerprint, files)


def test_a_write_that_fails_leaves_the_last_state_and_is_told_until_one_succeeds(monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    tab = edited(server())
    (file,) = UnsavedFolder().path.iterdir()
    before = file.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        tab.workspace.edit("More", carry_over())
        tab.autosave.flush()
    assert "No space left" in tab.autosave.problem and file.read_bytes() == before
    tab.autosave.flush()
    assert tab.autosave.problem is None and file.read_bytes() != before


def test_a_file_that_another_program_holds_for_a_moment_is_written(monkeypatch):
    replace, refusals = Path.replace, [PermissionError()]

    def held(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held)
    assert edited(server()).autosave.problem is None and len(UnsavedFolder().list()) == 1


def test_a_folder_that_cannot_be_made_is_told_before_the_first_change():
    home().mkdir()
    (home() / "unsaved").write_text("in the way")
    tabs = server()
    assert "cannot be used" in tabs.find("a").autosave.problem
    assert edited(tabs).workspace.unsaved and offers(tabs) == []


@pytest.mark.parametrize(
    ("about", "message"), [(None, "damaged"), ([], "damaged"), ({"format": 3, "name": "Later"}, "newer Tile Planner")]
)
def test_a_file_that_cannot_be_restored_says_why_and_stays_until_it_is_discarded(about, message):
    edited(server())
    (file,) = UnsavedFolder().path.iterdir()
    file.write_bytes(file.read_bytes()[:100])
    if about is not None:
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("about.json", json.dumps(about))
    tabs = server()
    with pytest.raises(InputError, match=message):
        restore(tabs, "a")
    tab = tabs.find("a")
    tabs.discard(tab, *tabs.left_behind(tab))
    assert not file.exists()


@pytest.mark.parametrize(("days", "kept"), [(unsaved.KEEP_DAYS - 1, ["Sample"]), (unsaved.KEEP_DAYS + 1, [])])
def test_old_work_is_deleted(days, kept):
    edited(server())
    (file,) = UnsavedFolder().path.iterdir()
    os.utime(file, (time.time() - days * 86400,) * 2)
    assert offers(server()) == kept


@pytest.mark.parametrize(("days", "name"), [(-1, "Spring"), (1, "Sample")])
def test_a_tab_with_nothing_to_lose_is_forgotten_sooner(store, days, name):
    tab = server().find("a")
    tab.workspace.save(partial(store.create, "Spring"))
    tab.autosave.flush()
    (file,) = UnsavedFolder().path.iterdir()
    os.utime(file, (time.time() - (unsaved.KEEP_DAYS_IF_SAFE + days) * 86400,) * 2)
    assert restarted(tab).workspace.name == name


def test_format_2_is_restored_whole():
    UnsavedFolder().prepare()
    shutil.copyfile(Path(__file__).with_name("unsaved_2.zip"), UnsavedFolder().path / "fixture.zip")
    workspace = restore(server()).workspace
    assert (workspace.name, workspace.origin.entry.version, workspace.unsaved) == ("Spring", 1, True)
    assert (workspace.data.fingerprint, workspace.trial) == (ONE_TONE.fingerprint, TRIAL)
    assert (workspace.plan.margin, workspace.plan_is_stale) == (approx(10_850), True)
    assert workspace.tried_plan.data.routings["Slate", "Kiln 1"].shares == approx((0.9, 0.1))


def test_format_1_is_restored_whole():
    UnsavedFolder().prepare()
    shutil.copyfile(Path(__file__).with_name("unsaved_1.zip"), UnsavedFolder().path / "fixture.zip")
    workspace = restore(server()).workspace
    assert (workspace.name, workspace.origin.entry.version, workspace.origin.entry.saved_by) == ("Spring", 1, "Peña")
    assert (workspace.plan.margin, workspace.plan_is_stale) == (approx(10_850), True)
    assert (workspace.data.fingerprint, workspace.trial) == (ONE_TONE.fingerprint, NO_TRIAL)
