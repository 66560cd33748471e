"""A result for people: in the terminal, as a drawing, as a page and as a process sheet."""
