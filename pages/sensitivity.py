"""How the margin moves with β and the order sizes, and what more main tone is worth."""

from functools import partial

import streamlit as st

from planner import text
from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.data.typical import typical_lot
from planner.processes.job import Job
from planner.studies.axes import AXES
from planner.studies.side_by_side import with_unit
from planner.studies.sweep import sweep
from planner.studies.sweep_result import FIGURES, PLANS, Point, Solved, Sweep
from planner.ui import page, scenarios, study, study_charts, theme
from planner.ui.escape import md
from planner.ui.lot_picture import lot_sentence, show_lot
from planner.workspace.scenario import Scenario

PLOTTED = ("margin", "on_time_share", "overproduction_m2", "remnant_m2")


def ask_scope(data: MasterData, with_classes: bool) -> Scope:
    names = {"family": dict.fromkeys(data.family.values()), "product": data.products, "line": data.lines}
    names |= {"order_class": data.order_classes} if with_classes else {}
    scopes = {str(s): s for s in [Scope(), *(Scope(**{kind: name}) for kind in names for name in names[kind])]}
    return scopes[st.selectbox("For", scopes, key="sweep_scope", persist_state="session", width=230)]


def ask_values(vary: str, label: str, default: tuple[float, ...]) -> list[float]:
    axis = AXES[vary]
    return st.multiselect(label, axis.offered, default, axis.label, key=f"{label} {vary}", persist_state="session")


def ask_sweep(data: MasterData, earlier: Sweep | None) -> None:
    titles = {name: axis.title for name, axis in AXES.items()}
    vary = st.selectbox("Vary", titles, format_func=titles.__getitem__, key="vary", persist_state="session", width=280)
    scope_place = st.container(width="content")
    grid = vary != "order_size" and st.toggle("Against order size", key="sweep_grid", persist_state="session")
    with scope_place:
        scope = ask_scope(data, with_classes=grid or vary == "order_size")
    with st.popover("Points", icon=":material/tune:"):
        values = ask_values(vary, "Points to solve", AXES[vary].values)
        factors = ask_values("order_size", "Order sizes", (0.5, 1.0, 2.0)) if grid else []
        settings = study.ask_settings(data, "sweep", "Seconds for each point")
    work = partial(sweep, data, settings, vary=vary, values=values, order_sizes=factors, scope=scope, earlier=earlier)
    study.run_button("sweep", "Run the sweep", work)


def show_controls(earlier: Sweep | None) -> None:
    data = page.need_data()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        ask_sweep(data, earlier)


def ask_point(result: Sweep) -> Point:
    """A slider for each side of the sweep, over what is solved."""

    def slide(vary: str, solved: set[float]) -> float:
        axis, options = AXES[vary], sorted(solved)
        start = axis.today if axis.today in options else options[len(options) // 2]
        if len(options) == 1:
            return options[0]
        return st.select_slider(f"{axis.title}, for {md(result.scope)}", options, start, axis.label)

    sides = st.columns(2, gap="large") if result.is_grid else [st.container()] * 2
    with sides[1]:
        factor = slide("order_size", {point.order_size for point in result.done})
    with sides[0]:
        return Point(slide(result.vary, {point.value for point in result.done if point.order_size == factor}), factor)


def show_point(solved: Solved) -> None:
    for name in PLANS:
        figures = solved.figures[name]
        detail = f"{with_unit(figures['on_time_share'], 'share')} on time"
        detail += f", {text.count(figures['breaches'], 'breach', 'breaches')}" if figures["breaches"] else ""
        value = md(text.money(figures["margin"]))
        st.metric(text.PLAN_NAMES[name], value, detail, delta_color="off", delta_arrow="off", border=True)


def show_main_chart(result: Sweep, point: Point | None) -> None:
    if result.is_grid:
        views = {f"{FIGURES[name][0]}: {text.PLAN_NAMES[plan]}": (plan, name) for name in PLOTTED for plan in PLANS}
        view = st.selectbox("Show", views, key="heat_view", label_visibility="collapsed", width=380)
        theme.show_chart(study_charts.heat_map(result, *views[view], point), 250, alt=view, key="heat_map")
    else:
        chart = study_charts.sweep_chart(result, "margin", point)
        theme.show_chart(chart, 290, alt="Margin along the sweep", key="sweep_margin")


def show_small_charts(result: Sweep, point: Point) -> None:
    st.caption(
        "A ✕ marks a plan with breaches. The band on a margin runs up to what a longer search could reach, so a step "
        "inside it may be the solver's doing. Click a name in the legend to hide that plan and zoom in on the others."
    )
    if result.is_grid:
        theme.show_chart(study_charts.sweep_chart(result, "margin", point), 240, alt="Margin", key="row_margin")
    for column, name in zip(st.columns(3), PLOTTED[1:], strict=True):
        with column:
            chart = study_charts.sweep_chart(result, name, point, legend=False)
            theme.show_chart(chart, 210, alt=FIGURES[name][0], key=f"small_{name}")


def show_split(result: Sweep, solved: Solved) -> None:
    """The same lot at every point, so that the slider shows why the margin moves."""
    today, lot = (typical_lot(data, result.scope) for data in (result.data, solved.lhp.data))
    if today and lot:
        st.markdown(lot_sentence(lot, today.telling_size))
        show_lot(lot, today.telling_size, theme.class_colours(result.data))


@st.fragment
@page.guarded()
def explore(result: Sweep) -> None:
    point = ask_point(result)
    solved, label = result.done[point], f"{AXES[result.vary].title}: {result.label(point)}, for {result.scope}"
    chart, figures = st.columns([3, 1])
    with chart:
        show_main_chart(result, point)
    with figures:
        show_point(solved)
    show_small_charts(result, point)
    show_split(result, solved)
    with st.container(horizontal=True):
        study.open_button("Open this point as a plan", solved.lhp, f"Open {label}")
        if st.button("Save this point as a scenario", icon=":material/save:"):
            scenarios.save_dialog(Scenario.of_plan(solved.lhp, workspace.settings), label)
        study.download_button("Excel", partial(result.to_excel, study.stamp("sweep", result.classic)), "sweep.xlsx")


def show_running(job: Job) -> None:
    result = study.so_far(job)
    if result is None:
        st.progress(0.0, "Solving the classic plan, which serves every point.")
        return
    done, wanted = len(result.done), len(result.points)
    words = f"{done} of {wanted} points solved." if done < wanted else "Improving the points from each other's plans."
    st.progress(done / (wanted + 1), words)
    if done:
        show_main_chart(result, None)


def show_sweep(result: Sweep) -> None:
    study.outdated_notice(result.classic)
    study.show_answer(result.verdict)
    if result.done:
        explore(result)
    study.show_notes(result.verdict)
    if result.worth_by_product is not None:
        st.subheader("Where five more points of main tone pay", anchor=False)
        theme.show_chart(study_charts.worth_chart(result.worth_by_product), 280, alt="Change of margin by product")
    with st.expander("All points"):
        st.dataframe(result.as_text(), hide_index=True)


workspace = page.begin("Sensitivity")
study.show_study(
    "sweep",
    show_controls,
    show_running,
    show_sweep,
    "Press **Run the sweep** to see what five more points of main tone are worth, and on which products. "
    "Each point is a plan of its own, and a slider then moves through them.",
)
