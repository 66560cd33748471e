"""The local page: a way in to the commands that exist. It plans, solves and draws nothing of its own."""
