import pytest
from streamlit.testing.v1 import AppTest


def bound_page():
    from types import SimpleNamespace

    import streamlit as st

    from planner.data.problems import InputError
    from planner.ui import page
    from planner.ui.binding import bind
    from planner.workspace.memo import Memo

    state = st.session_state
    state.setdefault("workspace", SimpleNamespace(revision=0, memo=Memo()))
    kept = state.setdefault("kept", {"size": 20})

    def change(size):
        if size == 30:
            raise InputError("Too large")
        kept["size"] = size

    page.show_callback_error("")
    bind(st.selectbox, "Size", kept["size"], change, options=[10, 20, 30])


@pytest.fixture
def shown():
    return AppTest.from_function(bound_page, default_timeout=90).run().run()


def test_the_value_is_the_widgets_default_on_every_redraw(shown):
    assert shown.selectbox[0].proto.default == 1
    shown.selectbox[0].select(10).run()
    assert (shown.session_state.kept, shown.selectbox[0].proto.default) == ({"size": 10}, 0)


def test_a_change_by_the_user_keeps_the_widget_and_any_other_replaces_it(shown):
    first = shown.selectbox[0].id
    assert shown.selectbox[0].select(10).run().selectbox[0].id == first
    shown.session_state.kept["size"] = 20
    (widget,) = shown.run().selectbox
    assert widget.value == 20 and widget.id != first


def test_a_refused_value_is_explained_and_taken_back(shown):
    shown.selectbox[0].select(30).run()
    assert (shown.error[0].value, shown.selectbox[0].value) == ("Too large", 20)


def picking_page():
    import streamlit as st

    from planner.ui.widgets import pick

    names = st.session_state.setdefault("names", ["Slate", "Sand"])
    st.text(pick("Product", names, "product", st.session_state.get("everything")))


def test_a_choice_that_is_no_longer_offered_gives_way_to_the_first():
    shown = AppTest.from_function(picking_page, default_timeout=90).run()
    assert shown.selectbox[0].select("Sand").run().text[0].value == "Sand"
    shown.session_state.names = ["Marble"]
    assert shown.run().text[0].value == "Marble"


def test_the_choice_of_everything_stays_the_default_on_a_redraw():
    shown = AppTest.from_function(picking_page, default_timeout=90)
    shown.session_state.everything = "All products"
    assert shown.run().run().selectbox[0].proto.HasField("default")
