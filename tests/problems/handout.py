"""The code of each worked solution."""

import re
from pathlib import Path

NUMBERS = range(1, 10)
HANDOUT = Path(__file__).with_name("solutions.md").read_text(encoding="utf-8")
SOLUTIONS = dict(zip(NUMBERS, re.findall(r"(?s)```python\n(.*?)```", HANDOUT), strict=True))
