"""Questions answered with several plans: comparisons, sweeps and stress tests."""
