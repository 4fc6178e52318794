import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import planner
from planner.cli import main
from planner.cli.console import spell_out_what_cannot_be_written
from planner.examples.generate import generate
from planner.inputs.workbook.write import workbook_bytes
from tests.builders import carry_over, one_product, order_rows, short_of_hours, tiny


@pytest.fixture
def book(tmp_path):
    def book(data):
        path = tmp_path / "book.xlsx"
        path.write_bytes(workbook_bytes(data))
        return str(path)

    return book


def test_json_alone_goes_to_standard_output_and_no_dashboard_is_loaded(book):
    command = [sys.executable, "-X", "importtime", "-m", "planner", "solve", book(tiny()), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, encoding="utf-8", errors="replace", check=True)
    result = json.loads(done.stdout)
    assert (result["status"], result["margin"], result["gap"]) == ("optimal", approx(10_850), approx(0, abs=1e-4))
    assert result["money"] == approx(
        {
            "revenue": 15_000,
            "supply": 0,
            "production": 4000,
            "inventory": 50,
            "setup": 100,
            "transport": 0,
            "backorder": 0,
        }
    )
    assert [sub_lot["m2"] for sub_lot in result["lots"][0]["sub_lots"]] == approx([1000, 600, 400])
    assert "finished with a margin of" in done.stderr
    assert not {"streamlit", "plotly"} & {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize(
    ("case", "flags", "margin"),
    [
        (tiny, ["--model", "classic"], 11_900),
        (tiny, ["--fit", "exact", "--method", "direct", "--workers", "1", "--gap", "0%"], 10_850),
        (tiny, ["--reserve", "20%"], 15_000 - 5000 - 100 - 100),
        (carry_over, ["--setups", "paper"], 2950),
    ],
)
def test_the_switches_reach_the_solver(book, capsys, case, flags, margin):
    assert main(["solve", book(case()), "--json", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["margin"] == approx(margin)


def test_a_compromise_exits_with_3_and_is_explained_mended_and_written(book, capsys, tmp_path):
    assert main(["solve", book(short_of_hours()), "--mend", "--out", str(tmp_path / "plan.xlsx")]) == 3
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("5,870", "Kiln 1 is too full", "Kiln 1 needs 4 more hours in Week 1"))
    assert pd.read_excel(tmp_path / "plan.xlsx", "breaches", engine="openpyxl")["amount"].tolist() == approx([600])


def test_promises_to_move_are_offered_before_more_hours(book, capsys):
    orders = [row | {"promised": "yes"} for row in order_rows(10_000, 5_000)]
    command = ["solve", book(one_product([1], demand=[0, 0], hours=120, orders=orders)), "--mend"]
    assert main(command) == 3
    printed = capsys.readouterr().out
    assert printed.index("1 promise to move:\n- Move order 2") < printed.index("Kiln 1 needs 30 more hours")
    main([*command, "--json"])
    result = json.loads(capsys.readouterr().out)
    moved, longer = result["mend_offers"]
    assert [(move["order"], move["due"], move["to"]) for move in moved["moves"]] == [("2", "Week 1", "Week 2")]
    assert (result["mend"], longer["moves"], longer["breaches"]) == (moved["sentences"], [], 0)


def test_no_plan_exits_with_4(book, capsys, monkeypatch):
    def out_of_time(*_, **__):
        raise planner.NoPlanError("No plan was found.")

    monkeypatch.setattr("planner.search.solve.solve", out_of_time)
    assert main(["solve", book(tiny()), "--json"]) == 4
    assert capsys.readouterr() == ("", "No plan was found.\n")


@pytest.mark.skipif(sys.flags.dev_mode, reason="development mode shows the traceback")
def test_a_fault_exits_with_1_and_no_traceback(book, capsys, monkeypatch):
    monkeypatch.setattr("planner.search.solve.solve", lambda *_, **__: 1 / 0)
    assert main(["solve", book(tiny())]) == 1
    assert "Something went wrong" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--time-limit", "0"], "time limit"),
        (["--time-limit", "nan"], "time limit"),
        (["--gap", "-1"], "gap"),
        (["--reserve", "5"], "reserve"),
        (["--reserve", "nan"], "reserve"),
        (["--reserve", "5%", "--model", "classic"], "classic"),
        (["--out", "plan.csv"], ".xlsx"),
        (["--out", "nowhere/plan.xlsx"], "no folder"),
        (["--out", "book.xlsx"], "is the input"),
    ],
)
def test_bad_options_exit_with_2_before_the_solve(book, capsys, monkeypatch, tmp_path, flags, words):
    monkeypatch.chdir(tmp_path)
    assert main(["solve", book(tiny()), *flags]) == 2
    out, err = capsys.readouterr()
    assert (out, words in err) == ("", True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_keeps_the_best_plan(book):
    arguments = ["solve", book(generate(5, 2, 5, seed=1)), "--json", "--gap", "0", "--time-limit", "3600"]
    with subprocess.Popen(
        [sys.executable, "-m", "planner", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            next(line for line in process.stderr if "margin" in line)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode in (0, 3)
    assert json.loads(out)["lots"]
    assert "Traceback" not in err


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "ascii"])
def test_costs_keep_their_sign_in_a_windows_code_page(book, encoding):
    command = [sys.executable, "-m", "planner", "solve", book(tiny())]
    env = {**os.environ, "PYTHONIOENCODING": encoding}
    out = subprocess.check_output(command, env=env, stderr=subprocess.DEVNULL).decode(encoding)
    assert re.search(r"production +-(€|EUR )4,000", out) and "?" not in out


def test_every_sign_that_a_command_can_print_is_spelt_out():
    spell_out_what_cannot_be_written()
    sources = [path for path in Path(planner.__file__).parent.rglob("*.py") if "ui" not in path.parts[-3:]]
    printed = [
        path
        for path in sources
        if not re.search("model|search|cells|code_pages|console", path.as_posix().rpartition("planner/")[2])
    ]
    signs = set("".join(path.read_text(encoding="utf-8") for path in printed))
    assert {sign for sign in signs - {"\\"} if b"\\" in sign.encode("ascii", "spell_out")} == set()
    assert "β −5 m² Şile 陶".encode("ascii", "spell_out") == b"beta -5 m2 Sile \\u9676"
