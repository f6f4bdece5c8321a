"""Rerun the studies that are named, or all of them, and rewrite their tables in the manual."""

import argparse
import time

import joblib

from . import page

parser = argparse.ArgumentParser(prog="make evidence", description=__doc__)
parser.add_argument("names", nargs="*")
names, known = parser.parse_args().names, page.studies(page.PATH.read_text(encoding="utf-8"))
if unknown := [name for name in names if name not in known]:
    parser.error(f"ONLY has the unknown names {unknown}; choose from {known}.")

for name in names or known:
    start = time.perf_counter()
    with joblib.parallel_config(n_jobs=-1):
        block = page.measured(name)
    text = page.with_block(page.PATH.read_text(encoding="utf-8"), name, block)
    page.PATH.write_text(text, encoding="utf-8")
    print(f"{name}: {time.perf_counter() - start:.0f} s", flush=True)
print(f"Rewrote {page.PATH}. Check that the words above each table still hold.")
