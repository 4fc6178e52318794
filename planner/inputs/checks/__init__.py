"""What must hold before tables can be planned with, and what is allowed but is probably a mistake."""
