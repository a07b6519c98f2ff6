"""ARPACK on one case: `KIND FILE COUNT TOLERANCE`, where the kind is LM, LR, svd or a shift.

Each line of the output is a run with one size of basis: its seconds, its largest true residual over the norm, and the
sum of the keys by which its values are ranked.
"""

import sys
import time

import numpy as np
from scipy.io import mmread
from scipy.sparse.linalg import eigs, svds


def solve(kind, a, count, tolerance, basis):
    start = np.random.default_rng(0).uniform(-1, 1, min(a.shape))
    if kind == "svd":
        # It squares the tolerance, for the eigenvalues of AᵀA.
        return svds(a, count, ncv=basis, tol=np.sqrt(tolerance), v0=start, solver="arpack")
    if kind in ("LM", "LR"):
        return eigs(a, count, which=kind, ncv=basis, tol=tolerance, v0=start)
    return eigs(a, count, sigma=float(kind), ncv=basis, tol=tolerance, v0=start)


def check(kind, a, result):
    if kind == "svd":
        u, values, vt = result
        both = np.vstack([a @ vt.T - u * values, a.T @ u - vt.T * values])
        return np.linalg.norm(both, axis=0).max() / values.max(), values.sum()
    values, vectors = result
    norm = np.sqrt(abs(a).sum(axis=0).max() * abs(a).sum(axis=1).max())
    keys = abs(values) if kind == "LM" else values.real if kind == "LR" else abs(values - float(kind))
    return np.linalg.norm(a @ vectors - vectors * values, axis=0).max() / norm, keys.sum()


def main() -> None:
    kind, count, tolerance = sys.argv[1], int(sys.argv[3]), float(sys.argv[4])
    a = mmread(sys.argv[2]).asformat("csr" if kind in ("LM", "LR", "svd") else "csc")
    for basis in (max(2 * count + 1, 20), 2 * count + 30):
        times = []
        while len(times) < int(sys.argv[5]):
            begin = time.perf_counter()
            result = solve(kind, a, count, tolerance, basis)
            times.append(time.perf_counter() - begin)
        print(min(times), *check(kind, a, result))


main()
