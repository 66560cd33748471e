"""Local search: fits tasks into given equipment, and takes equipment out of a design."""
