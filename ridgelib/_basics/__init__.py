"""What every step needs.

`checks` validates arguments, `spectrum` and `interpolation` are numerical helpers, `blocks` walks
through rows without copying them all, and `tables` prints.
"""
