# For type checkers, which cannot see that _moved.py forwards this path.
from .estimators.cautions import *  # noqa: F403
