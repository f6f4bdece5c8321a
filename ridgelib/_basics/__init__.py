"""What every step needs.

`checks` validates arguments, and `tolerances` says what counts as rounding. `spectrum` and
`interpolation` are numerical helpers, `blocks` walks through rows without copying them all, and
`tables` prints.
"""
