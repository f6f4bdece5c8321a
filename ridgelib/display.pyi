# For type checkers, which cannot see that _moved.py forwards this path.
from .chapters.display import *  # noqa: F403
