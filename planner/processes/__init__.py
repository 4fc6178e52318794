"""Work in child processes that report as they go, can be stopped, and die with their parent."""
