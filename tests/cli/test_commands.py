import subprocess
import sys

import openpyxl
import pytest

import planner
from planner.cli import COMMANDS, main
from planner.inputs.draft import Draft
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import demand_rows, tiny


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: tile-planner {command}" in capsys.readouterr().out


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "planner", "--help"]
    lines = subprocess.run(command, capture_output=True, errors="replace", check=True).stderr.splitlines()
    assert not {"pandas", "pyomo", "streamlit", "plotly"} & {line.split("|")[-1].strip() for line in lines}


def test_check_lists_every_error_with_its_place(tmp_path, capsys):
    draft = Draft.of(tiny()).with_tables(demand=demand_rows([300], "Slte") + demand_rows([-1]))
    (tmp_path / "book.xlsx").write_bytes(workbook_bytes(draft))
    assert main(["check", str(tmp_path / "book.xlsx")]) == 2
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("row 2", "did you mean 'Slate'", "row 3", "2 errors"))


@pytest.mark.parametrize("command", ["check", "solve"])
def test_a_missing_file_is_bad_input(command, tmp_path, capsys):
    assert main([command, str(tmp_path / "absent.xlsx")]) == 2
    assert "absent.xlsx" in capsys.readouterr().err


def test_the_template_never_overwrites(tmp_path):
    out = tmp_path / "blank.xlsx"
    assert main(["template", str(out)]) == 0
    assert "routings" in openpyxl.load_workbook(out).sheetnames
    out.write_bytes(b"a week of typing")
    assert main(["template", str(out)]) == 2
    assert out.read_bytes() == b"a week of typing"


def test_the_sample_as_a_workbook_is_ready_to_solve(tmp_path, capsys):
    assert main(["template", str(tmp_path / "sample.xlsx"), "--sample"]) == 0
    assert main(["check", str(tmp_path / "sample.xlsx")]) == 0
    assert "Ready to solve" in capsys.readouterr().out


def test_app_passes_its_options_on(monkeypatch):
    calls = []
    monkeypatch.setattr("planner.ui.launch.launch", lambda **options: calls.append(options) or 0)
    assert (main(["app"]), main(["app", "--port", "9000", "--no-browser"]), main(["app", "--port", "0"])) == (0, 0, 2)
    assert (main(["app", "--host-name", "a.example"]), main(["app", "--host-name", "https://a.example"])) == (0, 2)
    assert calls == [
        {"host": None, "port": None, "open_browser": True, "names": []},
        {"host": None, "port": 9000, "open_browser": False, "names": []},
        {"host": None, "port": None, "open_browser": True, "names": ["a.example"]},
    ]


def test_every_name_of_the_library_loads():
    assert [getattr(planner, name).__name__ for name in planner.__all__] == planner.__all__
    assert not hasattr(planner, "nothing")
