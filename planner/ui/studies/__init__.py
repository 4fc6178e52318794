"""The parts of Compare, Move β and Sensitivity."""
