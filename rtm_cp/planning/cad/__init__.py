"""Holes from STEP files, on OpenCASCADE. The kernel runs in a process of its own, which alone imports it."""
