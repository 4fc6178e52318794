from planner.ui import page

page.begin("Start")
page.solve_button()
