# For type checkers, which cannot see that _compat forwards this path.
from .simulation.designs import *  # noqa: F403
