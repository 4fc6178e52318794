"""From one week to the next: what carries over, what differs from the plan, and a new plan that stays steady."""
