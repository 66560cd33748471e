"""The solver's front. The rest of the package imports these names, and nothing from the modules behind them."""

from rtm_cp.solver.analysis.layout import Inventory
from rtm_cp.solver.engine.attempt import Attempt, Options, usable_cores
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.memory import Memory
from rtm_cp.solver.engine.methods import Method
from rtm_cp.solver.engine.tighten import just_below
from rtm_cp.solver.first_look import quick_bound
from rtm_cp.solver.graph_size import measure_graph
from rtm_cp.solver.solving import finish, fit_on, solve

__all__ = [
    "Attempt",
    "Clock",
    "Inventory",
    "Memory",
    "Method",
    "Options",
    "finish",
    "fit_on",
    "just_below",
    "measure_graph",
    "quick_bound",
    "solve",
    "usable_cores",
]
