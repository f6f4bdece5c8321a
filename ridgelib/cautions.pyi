# For type checkers, which cannot see that _compat forwards this path.
from .estimators.cautions import *  # noqa: F403
