"""Runs the methods side by side on one part, sharing the best design and the best bound."""
