from types import SimpleNamespace

from streamlit.testing.v1 import AppTest

from planner.data.problems import InputError
from planner.ui import page
from planner.ui.escape import chart_text
from planner.workspace.memo import Memo


def failing_page():
    from planner.data.problems import InputError
    from planner.ui import page

    with page.guarded():
        raise InputError("No product *x*")
    with page.guarded():
        raise KeyError("secret_detail")


def test_a_page_shows_plain_words_and_the_log_gets_the_traceback(caplog):
    shown = AppTest.from_function(failing_page, default_timeout=90).run()
    assert not shown.exception
    bad_input, fault = (error.value for error in shown.error)
    assert bad_input == r"No product \*x\*"
    assert fault.startswith("Something went wrong") and "secret_detail" not in fault
    assert "KeyError: 'secret_detail'" in caplog.text


def test_a_callback_needs_no_session_state_in_which_streamlit_could_end_it(monkeypatch):
    def refuse(reason):
        raise InputError(reason)

    workspace = SimpleNamespace(revision=3, memo=Memo())
    monkeypatch.setattr(page, "workspace", lambda: workspace)
    run = page.callback(refuse, "Too large")
    monkeypatch.delattr(page, "workspace")
    monkeypatch.delattr(page, "st")
    run()
    error, revision = workspace.memo["refused"]
    assert (str(error), revision) == ("Too large", 3)


def test_names_stay_text_in_charts():
    assert chart_text("<b>x</b> & %{y}") == "&lt;b&gt;x&lt;/b&gt; &amp; %&#123;y}"
