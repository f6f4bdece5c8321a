# For type checkers, which cannot see that _compat forwards this path.
from .chapters.display import *  # noqa: F403
