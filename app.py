"""The dashboard's navigation. Start it with `streamlit run app.py`."""

import streamlit as st

from planner.ui import frame

PAGES = {
    "": [
        ("start", "Start", "home"),
        ("data", "Data", "table"),
        ("beta", "β and order classes", "tune"),
        ("solve", "Solve", "play_circle"),
        ("plan", "Plan", "calendar_month"),
        ("promise", "Promise orders", "handshake"),
        ("monday", "Monday", "event_repeat"),
        ("scenarios", "Scenarios", "folder_open"),
    ],
    "Studies": [
        ("compare", "Compare", "balance"),
        ("sensitivity", "Sensitivity", "show_chart"),
        ("stress", "Stress test", "casino"),
        ("learn", "Learn from records", "school"),
    ],
}

menu = {
    section: [st.Page(f"pages/{name}.py", title=title, icon=f":material/{icon}:") for name, title, icon in pages]
    for section, pages in PAGES.items()
}
frame.prepare()
frame.show(st.navigation(menu, expanded=True))
