# For type checkers, which cannot see that _moved.py forwards this path.
from .chapters.figures import *  # noqa: F403
