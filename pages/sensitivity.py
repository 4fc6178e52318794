"""What a better kiln, or other order sizes, are worth, and on which products."""

import math
from functools import partial

import streamlit as st

from planner.inputs.workbook.stamp import Stamp
from planner.tasks.studies.axes import AXES, SweepGrid
from planner.tasks.studies.sensitivity import METHOD, Sensitivity
from planner.ui import page, theme, widgets
from planner.ui.escape import md
from planner.ui.studies import charts, parts, sliders
from planner.workspace.exploring import Exploration, explore

ORDER_SIZES = (0.5, 1.0, 2.0)
SECONDS_FOR_ANSWER = 1.0


def ask_values(vary: str, label: str, default: tuple[float, ...]) -> tuple[float, ...]:
    axis = AXES[vary]
    chosen = st.multiselect(label, axis.offered, default, axis.label, key=f"{label} {vary}", persist_state="session")
    return tuple(sorted(chosen))


def show_result(exploration: Exploration) -> None:
    result = exploration.result
    if not result.has_every_point:
        st.markdown("### Working it out…", anchors=False)
        st.caption(f"{len(result.found)} of {len(result.grid.variants)} points are done.")
    else:
        widgets.show_answer(result.verdict)
        st.caption(md(" ".join([result.range_words, *([] if result.is_rough else result.explanations)])))
    has_products = result.by_product is not None and not result.grid.has_two_axes
    chart, *beside = st.columns((6, 5) if has_products else 1, gap="large")
    with chart:
        draw = charts.heat_map if result.grid.has_two_axes else charts.curve
        theme.show_chart(draw(result), 320, key=draw.__name__, alt="The margin at each point")
    if beside and result.by_product is not None:
        with beside[0]:
            st.markdown("**Where five more points of main tone pay**")
            bars, height = charts.product_bars(result.by_product, "worth")
            theme.show_chart(bars, height, key="worth", alt="Change of margin by product")
    parts.refining_note(exploration)
    parts.offer_better_plan(exploration)
    if result.figures:
        widgets.show_figures(result.as_text(), name_width=200)


def excel(exploration: Exploration, stamp: Stamp) -> bytes:
    exploration.wait_for(lambda result: result.has_every_point, math.inf)
    return exploration.result.to_excel(stamp)


def offer_point(result: Sensitivity) -> None:
    points = {result.grid.label(point): point for point in sorted(result.grid.variants)}
    label = st.selectbox("Point", points, None, placeholder="Choose a point", label_visibility="collapsed", width=260)
    help = "Shows its plan as a trial. Your own data and plan stay as they are."
    if st.button("Plan for this point", icon=":material/calendar_month:", disabled=label is None, help=help) and label:
        workspace.try_out(f"Try {label}", result.grid.trial(points[label]))
        if not workspace.tried_plan:
            workspace.solve(workspace.tried)
        st.switch_page("pages/plan.py")


workspace = page.begin("Sensitivity")
page.need_data()
today = workspace.today
with st.container(horizontal=True, vertical_alignment="bottom"):
    titles = {name: axis.title for name, axis in AXES.items()}
    vary = st.selectbox("Vary", titles, format_func=titles.__getitem__, key="vary", persist_state="session", width=280)
    scope_place = st.container(width="content")
    crossed = vary != "order_size" and st.toggle("Against order size", key="crossed", persist_state="session")
    with scope_place:
        scope = sliders.choose_scope(today, with_classes=crossed or vary == "order_size")
    with st.popover("Points", icon=":material/tune:"):
        values = ask_values(vary, "Points to try", AXES[vary].values)
        factors = ask_values("order_size", "Order sizes", ORDER_SIZES) if crossed else ()

if paired := parts.paired_for(today):
    grid = partial(SweepGrid.of, today, vary, values, factors, scope)
    exploration = explore(workspace, paired, (vary, values, factors, scope), grid)
    exploration.wait_for(lambda result: result.has_every_point, SECONDS_FOR_ANSWER)
    with st.container():
        parts.offer_other_sample(paired)
    page.follow(exploration, partial(show_result, exploration))
    with st.container(horizontal=True):
        offer_point(exploration.result)
        st.space("stretch")
        widgets.download_button("Excel", partial(excel, exploration, page.stamp()), "sensitivity.xlsx")
    widgets.show_notes([METHOD, "The classic plan's lots are made as much larger as does best at each point."])
