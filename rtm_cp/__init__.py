"""Designs the cheapest rotary transfer machine for a part, and proves it."""

__version__ = "1.0.0"
