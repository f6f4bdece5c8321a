# For type checkers, which cannot see that _moved.py forwards this path.
from .chapters.claims import *  # noqa: F403
