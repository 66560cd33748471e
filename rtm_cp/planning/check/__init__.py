"""Judges a plan by its tools' outlines alone. It knows the part, and nothing of how the tools were chosen."""
