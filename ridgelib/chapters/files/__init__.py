"""Read a reader's table for the recipes, as their settings say.

`tables` finds the named columns in a file, and `rows` sets aside what is no observation. `values`
and `dates` read the cells. `regression` takes those steps in turn, and shows what was read.
"""

from .regression import read_file, reported_columns, unshrunk_columns
