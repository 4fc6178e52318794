"""What the search adds to the rules: valid inequalities and the aggregate model."""
