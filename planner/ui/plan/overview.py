"""The head of the Plan page: promises that are not kept, notices, the answer in a sentence, and four figures."""

from __future__ import annotations

from itertools import groupby

import streamlit as st

from planner import text
from planner.data.adjust import USUAL_SPREAD, set_spread
from planner.data.orders import called
from planner.data.trial import Step
from planner.plan import summary
from planner.plan.derived import remember
from planner.plan.figures import Headline, headline, line_load
from planner.plan.overrule import differs_only_in_decisions
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.simulate import words
from planner.simulate.expected import expected
from planner.tasks.explain.promises import BrokenPromise, broken_promises, slipped, when_served
from planner.ui import page
from planner.ui.escape import md
from planner.ui.widgets import show_promise_changes

_Figure = tuple[str, str, str]
_IN_VIEW = 4


def show(plan: Plan) -> None:
    workspace, glance, load = page.workspace(), remember(headline, plan), remember(line_load, plan)
    _show_broken_promises(plan)
    show_promise_changes()
    page.stale_notice()
    if (solve := workspace.last_solve) and solve.error and not page.is_stale():  # Or that notice has said it.
        page.show_error(solve.error)
    quality = "A better one is still being looked for." if workspace.is_solving(plan.data) else summary.quality(plan)
    st.markdown(f"**{md(words.verdict(plan))}** {md(quality)}")
    if plan.breaches:
        where = "**Ask why**, below, has the causes" + ("." if plan.replayed else ", and finds what would mend it.")
        st.warning(f"{md(summary.compromise(plan))} {where}", icon=":material/warning:")
    if plan.settings.model == "classic":
        st.info("This classic plan is blind to tones. Solve again for one that counts them.", icon=":material/info:")
    elif plan.replayed:
        st.info("These lots were planned earlier. Here they are only shared among the orders.", icon=":material/info:")
    elif not (plan.hedged or workspace.solving or page.is_stale()):
        _offer_to_hedge(plan)
    before = None if page.shown_trial() else workspace.known.previous
    if before and not workspace.solving and not page.is_stale():
        if _overruled(before, plan):
            st.info(md(words.price_of_overruling(before, plan)), icon=":material/push_pin:")
        if later := slipped(before, plan):
            lead = f"This plan serves {text.count(len(later), 'unpromised order')} later than the one before"
            st.info(md(f"{lead}: {text.listing(later)}."), icon=":material/schedule:")

    _, fullest, when = max(rows(load, "load", "line", "period"), key=lambda row: row[0])
    help = f"The share of all line hours in use, setups included. The fullest is {md(fullest)} in {md(when)}."
    page.figures([*_figures(plan, glance), ("Line load", text.percent(glance.line_load), help)])


def _offer_to_hedge(plan: Plan) -> None:
    if not (plan.data.has_spread or words.could_stray(plan)):
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        if not plan.settings.lot_remnants:
            st.info("With no remnant allowed, lots cannot be sized for straying tones.", icon=":material/shield:")
        elif plan.data.has_spread:
            st.info("These lots leave no room for tones that stray.", icon=":material/shield:")
            page.solve_button("Plan for straying tones", icon=":material/shield:")
        else:
            st.info(md(words.five_points(plan)), icon=":material/shield:")
            workspace, trial = page.workspace(), page.shown_trial()
            help = f"Puts a spread of five points into the {'trial' if trial else 'data'}. Undo takes it back."
            if st.button("Plan for straying tones", type="primary", icon=":material/shield:", help=help):
                if trial:
                    workspace.try_out("A spread of five points", trial.then(Step("spread", value=USUAL_SPREAD)))
                else:
                    workspace.edit("A spread of five points", set_spread(workspace.today, USUAL_SPREAD))
                workspace.solve(workspace.tried)
                st.rerun()


def _figures(plan: Plan, glance: Headline) -> list[_Figure]:
    outlook, remnant_share = expected(plan), glance.remnant_m2 / (glance.first_quality_m2 or 1.0)
    how = words.range_of(outlook) if plan.data.has_spread else "Revenue less all costs."
    late = f"Late{' on average' if plan.data.has_spread else ''}: {text.orders(outlook.late_orders)}"
    return [
        (words.margin_name(plan), words.margin_text(plan), md(how)),
        (
            "Orders on time",
            words.on_time_text(plan),
            f"Served whole, in the period in which they are due. {late}, of {outlook.orders:,}.",
        ),
        (
            "Remnants of new lots",
            text.m2(glance.remnant_m2),
            f"If lots split as planned, {text.percent(remnant_share, 1)} of the new first-quality tile serves no "
            f"order and is never sold. The opening stock leaves another {text.m2(glance.opening_remnant_m2)}.",
        ),
    ]


def _overruled(before: Plan, after: Plan) -> bool:
    changed_rules = before.settings.changed_rules(after.settings, ignoring=("hedge",))
    same_rules = before.hedged == after.hedged and not changed_rules
    return same_rules and not before.replayed and differs_only_in_decisions(before.data, after.data)


def _show_broken_promises(plan: Plan) -> None:
    """Who has to be called, and what to tell them."""
    if broken := remember(broken_promises, plan):
        promises = text.count(len(broken), "promise")
        lead = f"{promises} cannot be kept." if plan.breaches_proved else f"This plan does not keep {promises}."
        if page.workspace().solving:
            lead = f"The best plan so far does not keep {promises}."
        st.error(f"**{lead}**\n\n{_by_customer(plan, broken[:_IN_VIEW])}", icon=":material/handshake:")
        if len(broken) > _IN_VIEW:
            with st.expander(f"{len(broken) - _IN_VIEW:,} more"):
                st.markdown(_by_customer(plan, broken[_IN_VIEW:]))


def _by_customer(plan: Plan, broken: list[BrokenPromise]) -> str:
    lines = []
    for customer, theirs in groupby(broken, lambda each: each.order.customer):
        lines.append(f"- **{md(customer or 'No customer named')}**")
        for each in theirs:
            order = each.order
            what = f"{called(order.order, capital=True)}: {text.m2(order.m2)} of {order.product}"
            what += f", promised for {order.due}."
            lines.append(f"    - {md(what)} **{md(when_served(plan, each))}** {md(each.reason)}")
    return "\n".join(lines)
