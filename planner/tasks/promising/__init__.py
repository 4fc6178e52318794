"""Order promising: the one sub-lot that serves each customer order."""
