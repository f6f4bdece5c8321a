"""From a user's input to one decomposition.

`read` checks the input once and returns a `Data` record; no later step sees a data frame.
`reshape` turns weights and the shape of the penalty into the paper's plain problem, and gives the
`WayBack`. A `Sample` is that problem decomposed, which is all that a rule needs.
"""

from .columns import read_reference
from .data import Data, read, read_outcome, read_to_predict
from .effects import confined_columns, nested_effects
from .regressors import Centred, Regressors
from .reshape import Problem, reshape
from .sample import Sample, decompose
from .way_back import WayBack
from .weights import check_not_weights

__all__ = [
    "Centred",
    "Data",
    "Problem",
    "Regressors",
    "Sample",
    "WayBack",
    "check_not_weights",
    "confined_columns",
    "decompose",
    "nested_effects",
    "read",
    "read_outcome",
    "read_reference",
    "read_to_predict",
    "reshape",
]
