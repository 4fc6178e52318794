"""What users do with a plan: explain it, promise from it, roll it on a week, and compare it with others."""
