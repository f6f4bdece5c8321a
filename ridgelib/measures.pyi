# For type checkers, which cannot see that _compat forwards this path.
from .simulation.measures import *  # noqa: F403
