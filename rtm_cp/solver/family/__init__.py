"""The cheapest equipment for several parts. It asks the engine about one part at a time, and CP-SAT about all."""
