"""The parts of the Plan page, a module for each tab."""
