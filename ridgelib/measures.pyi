# For type checkers, which cannot see that _moved.py forwards this path.
from .simulation.measures import *  # noqa: F403
