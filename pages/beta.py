"""Move β and the order sizes, and watch the margin."""

from functools import partial

import streamlit as st

from planner import text
from planner.data.typical import typical_lot
from planner.simulate import words
from planner.tasks.studies.axes import CURVE, SweepGrid
from planner.tasks.studies.sensitivity import METHOD, Sensitivity
from planner.tasks.studies.what_if import Figures
from planner.ui import page, theme, trial, widgets
from planner.ui.escape import md
from planner.ui.lot_picture import lot_sentence, show_lot
from planner.ui.studies import charts, exact_values, parts, sliders
from planner.workspace.exploring import Exploration, explore

SECONDS_FOR_CARDS = 1.2
"""The page waits this long for its figures, before it is drawn without them."""


def show_cards(result: Sensitivity, now: Figures | None) -> None:
    today, paired = result.what_if.today, result.what_if.paired
    labels = [words.margin_name(now.plan if now and now.plan else paired.ours), "Orders on time", "Gain over classic"]
    cards = [("…", "working it out")] * 3
    if now:
        is_today = data.fingerprint == paired.ours.data.fingerprint
        points = text.number(round(100 * now.on_time, 1) - round(100 * today.on_time, 1), 1, signed=True)
        margin = result.margin_text(now)
        gain = text.about(now.gain, max(result.what_if.known_to, paired.gain.give_or_take), signed=True)
        changes = result.change(now.margin - today.margin), f"{points} points", result.change(now.gain - today.gain)
        values = margin, text.chance(now.on_time), gain if result.counts(now.gain) else "None"
        cards = [(value, "today" if is_today else change) for value, change in zip(values, changes, strict=True)]
        solved = now.plan, now.plan, now.has_rival
        labels = [label if known else f"{label}, estimate" for label, known in zip(labels, solved, strict=True)]
    with st.container(horizontal=True, key="large_cards"):
        for label, (value, change) in zip(labels, cards, strict=True):
            page.change_card(
                label, value, "about the same" if change == "0.0 points" else change, is_neutral=label == labels[-1]
            )


def show_effect(exploration: Exploration) -> None:
    result = exploration.result
    between = result.between(shift)
    now = between and result.what_if.updated(data, between)
    show_cards(result, now)
    with st.container():
        if result.surprise:
            st.caption(result.surprise)
    curve, picture = st.columns(2, gap="large")
    with curve:
        theme.show_chart(
            charts.curve(result, (shift, now) if now else None, with_classic=False),
            270,
            key="curve",
            alt="Margin against β",
        )
    with picture:
        show_picture()
    parts.refining_note(exploration)
    parts.offer_better_plan(exploration)
    if not result.is_rough and result.explanations:
        st.caption(md(" ".join(result.explanations)))


def show_picture() -> None:
    if lot and usual:
        st.markdown(lot_sentence(lot, lot_m2))
        show_lot(lot, lot_m2, theme.class_colours(data))


heading = st.container(horizontal=True, vertical_alignment="bottom")
with heading:
    workspace = page.begin("Move β")
data = page.need_data()
with heading:
    scope = sliders.choose_scope(data)
    trial.show_buttons()
lot, usual = typical_lot(data, scope), typical_lot(workspace.today, scope)
if lot is None or usual is None:
    st.info("No line makes anything in this selection. Add a routing on the Data page.")
    st.stop()

lot_m2 = st.session_state.get("lot_m2") or usual.telling_size
shift = workspace.trial.value("main_tone", scope)
offer = st.container()
sliders.show(scope)
st.caption(trial.words() if workspace.trial else "Move a slider to try other values. Your own data stays as it is.")
with st.container():
    if paired := parts.paired_for(workspace.today):
        with offer:
            parts.offer_other_sample(paired)
        middle = workspace.trial.with_value("main_tone", scope, 0.0).over(workspace.today)
        points = CURVE if CURVE[0] <= shift <= CURVE[-1] else tuple(sorted({*CURVE, shift}))
        grid = partial(SweepGrid.of, middle, "main_tone", points, (), scope)
        exploration = explore(workspace, paired, ("curve", middle.fingerprint, points, scope), grid)
        exploration.first = shift
        exploration.wait_for(lambda result: result.between(shift), SECONDS_FOR_CARDS)
        page.follow(exploration, partial(show_effect, exploration))
    else:
        show_picture()
exact = st.expander("Set each tone, order size and backorder limit", key="exact", on_change="rerun")
if exact.open:
    with exact:
        exact_values.show(data, lot, scope, usual.telling_size)
widgets.show_notes(
    [
        "β is the share of a lot that comes out in each tone. Plan and Compare show a trial too, until you reset it.",
        METHOD,
        "The classic plan takes no account of tones. Its lots are made as much larger as does best at each point. "
        "A better kiln often helps it more than the tone-aware plan, so the gain over classic then shrinks.",
        "The picture shows an average product, and fills the largest orders first. A plan fills them to suit demand.",
    ]
)
