"""The graph method of Battaia, Dolgui, Guschinsky and Levin: states of the part, and positions as arcs."""
