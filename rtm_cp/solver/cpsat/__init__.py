"""The CP-SAT model. This is the only package that imports ortools."""
