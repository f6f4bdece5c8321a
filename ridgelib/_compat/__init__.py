"""What serves only the programs and pickles of earlier releases.

`names` has the tables of moved modules and renamed fields. `fits` brings a stored estimator up to
date. It works on the estimators' own records, so only they import it, and this file does not.

A little has to stay where Python, a pickle or a type checker looks for it:

- the ``.pyi`` stubs at the top of the package, one for each moved path that the docs used;
- the names ``GroupedColumns`` in `estimators.fit`, ``LeaveOneOutSearch`` in
  `rules.cross_validation` and ``_restore`` in `simulation.storage`.

``tests/release/README.md`` says what to do when something moves or changes.
"""

from .names import GroupedColumns, KeptItsSearchApart, ReadsOldPickles, install
