"""Designs of ours that more than one chapter draws from."""

from ..simulation import Design, designs


def three_regressors(n: int) -> Design:
    """Return n rows of three regressors of unequal variance, two of which drive the error's."""
    return designs.heteroskedastic(variances=[2, 1, 0.5], drivers=2, n=n, b=[1, -2, 3])
