"""Names for the solver's integers. They are plain aliases, so they cost nothing at run time."""

Task = int  # an index; a task's predecessors have lower ones
TaskSet = int  # bit t is set if task t is a member
Cost = int  # in steps of Prices.quantum
Side = int  # TOP or LATERAL
PositionIndex = int  # counted from 0
