"""Runs the methods side by side on one workload, sharing the best design and the best bound."""
