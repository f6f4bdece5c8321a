"""Write a release's numbers and pickles into its folder. README.md says how to run this."""

import json
import pickle
import sys
from importlib import import_module
from pathlib import Path

import joblib
import numpy as np

import ridgelib as rl


def stored_by_the_first(program):
    stored = {name: program.fit(model) for name, model in program.models().items()}
    used = program.sample()
    program.describe_sample(used)  # so that it holds the estimates that rules share
    X, y = program.data()
    return stored | {
        "sample": program.sample(),
        "sample-used": used,
        "hac": rl.HAC("parzen", 4, True),
        "unfitted": rl.MinimaxRidge(6),
        "collinear": rl.FixedRidge(0).fit(X.assign(d=X.c).to_numpy(), y),
        "summary": stored["minimax"].summary(),
        "rules": [rl.rules.Minimax(4, "hac"), rl.rules.LeaveOneOut(np.geomspace(0.1, 1, 30))],
    }


def panel_fits():
    """Return fits with fixed effects, whose cautions later releases work out differently."""
    rng = np.random.default_rng(0)
    unit, period = np.divmod(np.arange(36), 6)
    X = np.c_[rng.normal(size=(36, 2)), np.eye(6)[unit, 1:], np.eye(6)[period, 1:]]
    y = X[:, 0] + rng.normal(size=36)

    def fit(covariance, unpenalized=range(2, 12), **labels):
        return rl.FixedRidge(1, covariance=covariance, unpenalized=unpenalized).fit(X, y, **labels)

    return {
        "one-way": fit("cluster", groups=unit),
        "two-way": fit("cluster", groups=np.c_[unit, period]),
        "periods": fit("hac", time=period),
        "no effects": fit("cluster", [0], groups=np.arange(36) % 7),
    }


def stored_by_the_second(program):
    import cloudpickle

    cloudpickle.register_pickle_by_value(program)  # as for functions defined in a notebook
    stored = {name: program.fit(name, model) for name, model in program.models().items()}
    stored |= {name: each.fit(*program.wide_data()) for name, each in program.wide_models().items()}
    stored |= {f"study-{name}": program.simulate(each) for name, each in program.designs().items()}
    for name, sample in program.samples().items():
        program.describe_sample(name, sample)
        stored[f"sample-{name}"] = sample
    return stored | {
        "panels": {name: (model, model.summary()) for name, model in panel_fits().items()},
        "rules": program.rules("clusters"),
        "design": program.designs()["autoregressive"],
        "summary": stored["minimax-r2"].summary(max_r2=0.2),
        "curve": stored["auto"].risk_curve([0, 0.5, 9]),
        "estimate": stored["study-dgp1"].risk("OLS"),
        "limit": rl.limit_distribution(1, [1, 1], np.eye(2), np.eye(2)),
    }


def stored_by_the_third(program):
    earlier, fits = program.second_program, program.fits()
    return {
        "fits": {name: (model, model.summary()) for name, model in fits.items()},
        "wide": earlier.wide_models()["wide-auto"].fit(*earlier.wide_data()),
        "rules": earlier.rules("rows"),
        "sample": earlier.samples()["clusters"],
        "study-dgp1": earlier.simulate(earlier.designs()["dgp1"]),
    }


def stored_by_the_fourth(program):
    fits = {name: (model, model.summary()) for name, model in program.fits().items()}
    as_before = stored_by_the_third(program.third_program)
    return as_before | {"fits": fits, "sample": program.used_sample()}


def stored_by_the_fifth(program):
    fits = {name: (model, model.summary()) for name, model in program.fits().items()}
    as_before = stored_by_the_fourth(program.fourth_program)
    return as_before | {"fits": fits, "design": program.named_design()}


def stored_by_the_sixth(program):
    fits = {name: (model, model.summary()) for name, model in program.fits().items()}
    return stored_by_the_fifth(program.fifth_program) | {"fits": fits}


RELEASES = {
    "8f7364a": ("program", stored_by_the_first),
    "517710c": ("second_program", stored_by_the_second),
    "d93d9eb": ("third_program", stored_by_the_third),
    "467cf9e": ("fourth_program", stored_by_the_fourth),
    "f5f4e67": ("fifth_program", stored_by_the_fifth),
    "348dfc0": ("sixth_program", stored_by_the_sixth),
}

if __name__ == "__main__":
    name, store = RELEASES[sys.argv[1]]
    program, folder = import_module(name), Path(__file__).with_name(sys.argv[1])
    folder.mkdir()
    lines = [
        f"{json.dumps(part)}: {json.dumps({k: np.asarray(v).tolist() for k, v in found.items()})}"
        for part, found in program.run().items()
    ]
    (folder / "numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, value in store(program).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))
        if name in ("auto", "study-dgp1"):
            joblib.dump(value, folder / f"{name}.joblib")
    print("Recorded", rl.__file__)
