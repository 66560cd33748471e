"""The two loops that must try millions of things a second, and the means to run them as machine code."""
