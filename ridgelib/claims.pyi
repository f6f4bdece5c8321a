# For type checkers, which cannot see that _compat forwards this path.
from .chapters.claims import *  # noqa: F403
