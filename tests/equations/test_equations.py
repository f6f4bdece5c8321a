"""Every displayed equation, as the reader sees it, holds in examples built from the definitions."""

import auto_checks
import bound_checks
import correction_checks
import cross_validation_checks
import pytest
import returns_checks
import simulation_checks
import theory_checks
from checking import page_faults
from contents import notebooks
from displays import displays
from notebook_code import BOOK

CHECKS = theory_checks.CHECKS | simulation_checks.CHECKS | cross_validation_checks.CHECKS
CHECKS |= bound_checks.CHECKS | correction_checks.CHECKS | returns_checks.CHECKS
CHECKS |= auto_checks.CHECKS
PAGES = [path.relative_to(BOOK).with_suffix("").as_posix() for path in notebooks()]


@pytest.mark.parametrize("page", PAGES)
def test_every_display_holds(page):
    faults = page_faults(page, displays(page), CHECKS.get(page, {}))
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)
