"""The problem as indices and bitsets, with all that follows from its rules: clashes, windows and lower bounds."""
