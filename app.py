"""The dashboard's navigation. Start it with `streamlit run app.py`."""

import streamlit as st

from planner.ui import frame

PAGES = {
    "": [
        ("start", "Start", "home"),
        ("scenarios", "Scenarios", "folder_open"),
    ],
    "Plan the kilns": [
        ("data", "Data", "table"),
        ("plan", "Plan", "calendar_month"),
        ("promise", "Promise orders", "handshake"),
        ("monday", "Monday", "event_repeat"),
    ],
    "See what tones are worth": [
        ("compare", "Compare", "balance"),
        ("beta", "Move β", "tune"),
        ("sensitivity", "Sensitivity", "show_chart"),
    ],
}

menu = {
    section: [st.Page(f"pages/{name}.py", title=title, icon=f":material/{icon}:") for name, title, icon in pages]
    for section, pages in PAGES.items()
}
frame.prepare()
frame.show(st.navigation(menu, expanded=True))
