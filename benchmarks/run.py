"""Measure each speed and memory target side by side, and rewrite results.md."""

import datetime
import platform
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import joblib
import numpy as np
from fastridge import RidgeEM
from sklearn.linear_model import Ridge, RidgeCV
from threadpoolctl import threadpool_limits

import ridgelib as rl

Task = Callable[[], object]
Row = tuple[str, str, str, str]

REPETITIONS, BASELINE_REPETITIONS = 2000, 3
GRID = rl.rules.PAPER_GRID


def seconds(*tasks: Task, rounds: int, calls: int = 1) -> list[float]:
    """Return each task's median time. The tasks alternate, so drift in speed hits all alike."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds):
        for task, record in zip(tasks, times, strict=True):
            time.sleep(0.2)  # lets the last task's BLAS threads stop spinning
            start = time.perf_counter()
            for _ in range(calls):
                task()
            record.append((time.perf_counter() - start) / calls)
    return [statistics.median(record) for record in times]


def peak_bytes(task: Task) -> int:
    """Return the most memory that Python and NumPy held during a task, beyond its inputs."""
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def duration(value: float) -> str:
    """Format seconds in a readable unit."""
    unit, scale = ("ms", 1e-3) if value < 1 else ("s", 1) if value < 300 else ("min", 60)
    return f"{value / scale:.3g} {unit}"


def megabytes(value: float) -> str:
    """Format bytes as megabytes."""
    return f"{value / 1e6:.3g} MB"


def compare(
    name: str,
    top: float,
    bottom: float,
    *,
    least: float = 0,
    most: float = 0,
    unit: Callable[[float], str] = duration,
) -> Row:
    """Format two measurements, their ratio, and whether the ratio meets its target."""
    ratio, pair = top / bottom, f"{unit(top)} / {unit(bottom)}"
    target = ""
    if least or most:
        met = ratio >= least if least else ratio <= most
        target = f"{'≥' if least else '≤'} {least or most:g}: {'met' if met else '**missed**'}"
    return name, pair, f"{ratio:.3g}", target


def ridgecv(sample: rl.Sample) -> None:
    """Run the paper's recipe once."""
    RidgeCV(sample.n * GRID, cv=None, fit_intercept=False).fit(sample.X, sample.y)


def floor(design: rl.Design, rng: np.random.Generator) -> None:
    """Do only the draw, one eigh, and the LOO products on the full grid for the three cases."""
    X, _ = design.draw(rng)
    spectrum, basis = np.linalg.eigh(X.T @ X)
    components, weights = X @ basis, 1 / np.add.outer(spectrum, GRID)
    for _ in range(1 + len(design.cases)):
        components @ weights


def studies() -> Iterator[Row]:
    """Time the paper's studies in full, against RidgeCV scaled up from a few repetitions."""
    families = {
        "DGP-1, six sizes": [rl.designs.dgp1(n) for n in range(500, 3001, 500)],
        "DGP-2": [rl.designs.dgp2()],
        "DGP-3": [rl.designs.dgp3()],
    }
    slow, fast = dict.fromkeys(families, 0.0), dict.fromkeys(families, 0.0)
    for name, designs in families.items():
        for design in designs:
            fits = (partial(ridgecv, sample) for sample in design.samples())
            slow[name] += REPETITIONS * sum(seconds(*fits, rounds=BASELINE_REPETITIONS))
            fast[name] += seconds(partial(rl.simulate, design, REPETITIONS), rounds=1)[0]
        yield compare(f"{name}: RidgeCV / `simulate`", slow[name], fast[name])
    yield compare("All three", sum(slow.values()), sum(fast.values()), least=100)
    with threadpool_limits(1):
        task = partial(floor, families["DGP-3"][0], np.random.default_rng(0))
        least = seconds(task, rounds=5, calls=20)[0] * REPETITIONS / joblib.cpu_count()
    yield compare("DGP-3: `simulate` / its floor", fast["DGP-3"], least)


def single_fits() -> Iterator[Row]:
    """Time one fit, on DGP-2's data and on a tall matrix."""
    design = rl.designs.dgp2()
    for sample, case in zip(design.samples(), design.cases, strict=True):
        models = rl.MinimaxRidge(case.radius), RidgeEM()
        fits = (partial(model.fit, sample.X, sample.y) for model in models)
        ours, em = seconds(*fits, rounds=9, calls=50)
        (cv,) = seconds(partial(ridgecv, sample), rounds=9, calls=3)
        yield compare(f"500 × 50, {case.label}: RidgeCV / minimax", cv, ours, least=25)
        yield compare(f"500 × 50, {case.label}: RidgeEM / minimax", em, ours, least=2)
        rivals = rl.AutoRidge(), RidgeCV(sample.n * np.geomspace(1e-6, 1e4, 100))
        fits = (partial(model.fit, sample.X, sample.y) for model in rivals)
        auto, cv = seconds(*fits, rounds=9, calls=10)
        yield compare(f"500 × 50, {case.label}: RidgeCV / AutoRidge", cv, auto, least=4)
    X, y = tall(100_000, 100)
    targets = {
        "minimax": (rl.MinimaxRidge(10), 2),
        "minimax, HAC": (rl.MinimaxRidge(10, covariance="hac"), 3),
        "AutoRidge": (rl.AutoRidge(), 3),
        "AutoRidge, HAC": (rl.AutoRidge(covariance="hac"), 6),
    }
    fits = (partial(model.fit, X, y) for model, _ in targets.values())
    plain, *times = seconds(partial(Ridge().fit, X, y), *fits, rounds=11)
    for (name, (_, most)), taken in zip(targets.items(), times, strict=True):
        yield compare(f"100,000 × 100: {name} / `Ridge`", taken, plain, most=most)


def tall(n: int, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Return mildly persistent data, stored row by row."""
    X, errors = rl.designs.autoregressive(0.5, n=n, k=k).draw(np.random.default_rng(0))
    return np.ascontiguousarray(X), errors + X.sum(axis=1) / np.sqrt(n)


def more_rows() -> Iterator[Row]:
    """Time 1,000,000 rows against 100,000 for each Ω, and measure memory at the larger size."""
    X, y = tall(1_000_000, 50)
    choices = {name: name for name in ("homoskedastic", "robust", "cluster", "hac")}
    choices |= {"Parzen, 2,000 lags": rl.HAC("parzen", 2000), "quadratic-spectral": rl.HAC("qs")}
    models = {name: rl.MinimaxRidge(10, covariance=kind) for name, kind in choices.items()}
    models |= {f"AutoRidge, {c}": rl.AutoRidge(covariance=c) for c in ("robust", "cluster", "hac")}
    for name, model in models.items():
        large, small = (
            partial(model.fit, X[:n], y[:n], np.arange(n) // 10 if "cluster" in name else None)
            for n in (1_000_000, 100_000)
        )
        yield compare(f"10 × the rows: {name}", *seconds(large, small, rounds=7), most=12)
        yield compare("… extra memory / X", peak_bytes(large), X.nbytes, most=1.5, unit=megabytes)


def more_repetitions() -> Iterator[Row]:
    """Compare the growth in peak memory with the growth in what a study keeps."""
    run = partial(rl.simulate, rl.designs.dgp1(), n_jobs=1, progress=False)
    study = run(1)
    kept = sum(v.nbytes for f in (study.ratios, study.errors, study.losses) for v in f.values())
    growth = peak_bytes(partial(run, 10_000)) - peak_bytes(partial(run, 1000))
    name = "10 × the repetitions: added memory / added results"
    yield compare(name, growth, 9000 * kept, most=1.1, unit=megabytes)


def hardware() -> str:
    """Describe the machine and the libraries."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    libraries = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "scipy", "scikit-learn", "fastridge")
    )
    return (
        f"Measured by `make bench` on {datetime.date.today()}: {joblib.cpu_count()} cores of "
        f"{names[0] if names else platform.processor()}, {platform.system()}, "
        f"Python {platform.python_version()}, {libraries}."
    )


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The scores are serially")  # one data set serves every row
    report = [hardware(), "", "| Comparison | Measured | Ratio | Target |", "|---|---|--:|---|"]
    for benchmark in (studies, single_fits, more_rows, more_repetitions):
        for row in benchmark():
            report.append(f"| {' | '.join(row)} |")
            print(report[-1], flush=True)
    Path(__file__).with_name("results.md").write_text("\n".join(report) + "\n", encoding="utf-8")
