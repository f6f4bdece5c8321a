"""Write a release's numbers and pickles into a folder, with that release on the path.

mkdir old && git archive 8f7364a | tar -x -C old
PYTHONPATH=old .venv/bin/python tests/release/record.py tests/release/8f7364a
"""

import json
import pickle
import sys
from pathlib import Path

import numpy as np
import program

import ridgelib as rl

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    lines = [
        f"{json.dumps(part)}: {json.dumps({k: np.asarray(v).tolist() for k, v in found.items()})}"
        for part, found in program.run().items()
    ]
    (folder / "numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

    stored = {name: program.fit(model) for name, model in program.models().items()}
    used = program.sample()
    program.describe_sample(used)  # so that it holds the estimates that rules share
    X, y = program.data()
    stored |= {
        "sample": program.sample(),
        "sample-used": used,
        "hac": rl.HAC("parzen", 4, True),
        "unfitted": rl.MinimaxRidge(6),
        "collinear": rl.FixedRidge(0).fit(X.assign(d=X.c).to_numpy(), y),
        "summary": stored["minimax"].summary(),
        "rules": [rl.rules.Minimax(4, "hac"), rl.rules.LeaveOneOut(np.geomspace(0.1, 1, 30))],
    }
    for name, value in stored.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
    print("Recorded", rl.__file__)
