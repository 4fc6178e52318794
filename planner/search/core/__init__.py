"""What every part of the search works on: the matrix, its subproblems, the incumbent and the clock."""
