"""The simulation of straying tones: what a plan or a policy is expected to earn, and how surely it serves."""
