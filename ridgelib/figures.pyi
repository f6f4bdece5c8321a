# For type checkers, which cannot see that _compat forwards this path.
from .chapters.figures import *  # noqa: F403
