"""AutoRidge's rule with n × n matrices and refits, sharing no code with the library."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

TILTS = {-0.5: 0.05, 0: 0.1, 0.5: 0.15, 1: 0.5, 1.5: 0.15, 2: 0.05}


class Steps(NamedTuple):
    pilot_ratio: float
    dof: float
    noise: np.ndarray
    signal_shares: np.ndarray
    ratio: float


def hat(X, ratio, rows=slice(None)):
    """Return the map from y[rows] to all fitted values, for ridge with an intercept."""
    centred = X - X[rows].mean(axis=0)
    Z = centred[rows]
    return 1 / len(Z) + centred @ np.linalg.solve(Z.T @ Z + len(Z) * ratio * np.eye(len(Z.T)), Z.T)


def leave_one_out(X, y, ratio):
    H = hat(X, ratio)
    return np.mean(((y - H @ y) / (1 - H.diagonal())) ** 2)


def held_out(X, y, ratios, folds):
    """Return the squared error at each ratio, from refitting without each fold in turn."""
    errors = np.zeros(len(ratios))
    for fold in range(5):
        kept = folds != fold
        Z, u = X - X[kept].mean(axis=0), y - y[kept].mean()
        values, vectors = np.linalg.eigh(Z[kept].T @ Z[kept])  # one solve for all the ratios
        moments = vectors.T @ Z[kept].T @ u[kept]
        slopes = moments / (values + kept.sum() * ratios[:, None]) @ vectors.T
        errors += np.sum((u[~kept] - slopes @ Z[~kept].T) ** 2, axis=1)
    return errors


def stretches(periods):
    parts = np.array_split(np.unique(periods), 5)
    return np.searchsorted([part[-1] for part in parts], periods)


def dealt(X, groups):
    sums_of_squares = np.bincount(groups, np.sum((X - X.mean(axis=0)) ** 2, axis=1))
    return sums_of_squares.argsort().argsort()[groups] % 5


def autoregressive_model(M):
    T = len(M)
    c = np.array([np.trace(M, lag) / T for lag in range(min(int(np.cbrt(T + 0.5)) + 2, 12) + 1)])
    fits = [np.linalg.solve(linalg.toeplitz(c[:p]), c[1 : p + 1]) for p in range(1, len(c))]

    def bic(phi):
        return T * np.log(c[0] - phi @ c[1 : len(phi) + 1]) + len(phi) * np.log(T)

    phi = min([np.zeros(0), *fits], key=bic)
    extended = list(c[: len(phi) + 1])
    while len(extended) < T:
        extended.append(phi @ extended[: -len(phi) - 1 : -1])
    return linalg.toeplitz(extended)


def serial_model(M, periods):
    A = (periods == np.unique(periods)[:, None]) / np.sqrt(np.bincount(periods))[:, None]
    within = np.eye(len(M)) - A.T @ A
    variance = np.trace(within @ M) / max(len(M) - len(A), 1)
    return A.T @ autoregressive_model(A @ M @ A.T) @ A + variance * within


def random_effects_model(M, groupings):
    identity, variance = np.eye(len(M)), M.diagonal().mean()
    pairs = [(groups[:, None] == groups) & (identity == 0) for groups in groupings]
    shared = np.array([max(M[same].mean(), 0.0) for same in pairs])
    shared /= max(shared.sum() / variance, 1)
    return variance * identity + np.tensordot(shared, pairs, 1)


def signal_shares(s, z, noise, dof):
    log_weights, all_shares = [], []
    for tilt, prior in TILTS.items():
        signal = (
            np.geomspace(0.9e-4, 1e9, 1500)[:, None] * noise.mean() * s**tilt / np.mean(s**tilt)
        )
        total = signal + noise
        all_shares.append(signal / total)
        log_prior = np.log(prior * np.gradient(all_shares[-1].mean(axis=1) ** 0.9))
        misfit = (dof + len(z)) * np.log(dof + np.sum(z**2 / total, axis=1))
        log_weights.append(log_prior - (np.log(total).sum(axis=1) + misfit) / 2)
    log_weights = np.concatenate(log_weights)
    return np.average(np.vstack(all_shares), 0, np.exp(log_weights - log_weights.max()))


def steps(X, y, covariance, groups=None, time=None):
    n = len(y)
    U, singular, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    rank = min(n - 1, X.shape[1])
    U, s = U[:, :rank][:, ::-1], singular[:rank][::-1] ** 2 / n
    z, Q = U.T @ y, np.column_stack([U, np.full(n, n**-0.5)])
    grid = np.exp(np.arange(np.log(1e4 * s[-1]), np.log(1e-6 * s[0]), -0.1))[::-1]
    groupings = [] if groups is None else list(np.reshape(groups, (n, -1)).T)
    periods = np.arange(n) if time is None else time

    if covariance in ("hac", "cluster"):
        splits = [dealt(X, each) for each in groupings] or [stretches(periods)]
        errors = sum(held_out(X, y, grid[::2], folds) for folds in splits)
        pilot, allowed = grid[::2][np.argmin(errors)], grid
    else:
        errors = np.array([leave_one_out(X, y, ratio) for ratio in grid])
        pilot, allowed = grid[errors.argmin()], grid[errors <= (1 + 2 / n) * errors.min()]
    H, kappa = hat(X, pilot), np.r_[s / (s + pilot), 1]
    r, dof = y - H @ y, n - H.trace()

    noise = np.full(rank + 1, 0 if covariance == "hac" else r @ r / dof)
    for _ in range(5 if covariance in ("hac", "cluster") else 0):
        M = np.outer(r, r) + Q @ np.diag(kappa * noise) @ Q.T
        V = random_effects_model(M, groupings) if groupings else serial_model(M, periods)
        noise = np.diag(Q.T @ V @ Q)

    noise, h = noise[:rank], np.diag(U @ U.T)
    restored = r / np.sqrt(1 - kappa[:rank].mean() * h - 1 / n)
    if covariance != "homoskedastic":
        noise = noise * np.average(restored**2, weights=h) / np.mean(restored**2)
    floors = [noise.sum()]
    for each in groupings:
        clustered = np.outer(restored, restored) * (each[:, None] == each)
        floors.append(np.trace(U.T @ clustered @ U) * (each.max() + 1) / each.max())
    noise = noise * max(floors) / noise.sum()

    m = signal_shares(s, z, noise, dof)
    distances = (s / (s + allowed[:, None]) - m) ** 2 @ z**2
    return Steps(pilot, dof, noise, m, allowed[distances.argmin()])
