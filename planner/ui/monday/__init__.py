"""The parts of the Monday page."""
