"""The problem, the design and the result as frozen data, and the checker that judges them."""
