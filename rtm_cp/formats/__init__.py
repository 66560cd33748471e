"""Files in and out. Each problem format becomes a tree of cells, and one interpreter turns that into a problem."""
