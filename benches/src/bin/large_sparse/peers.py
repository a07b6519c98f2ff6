"""Solves the problem in a folder with PyAMG, and prints the time and the true residual for each of its methods.

usage: peers.py FOLDER TOLERANCE
"""

import sys
import time
from pathlib import Path

import numpy as np
import pyamg
from scipy import sparse

folder, tolerance = Path(sys.argv[1]), float(sys.argv[2])
values, indices, starts, b = (np.load(folder / f"{name}.npy") for name in ("values", "indices", "starts", "b"))
a = sparse.csr_array((values, indices, starts))
methods = [pyamg.smoothed_aggregation_solver, pyamg.ruge_stuben_solver]
if (folder / "points.npy").exists():
    points = np.load(folder / "points.npy").T
    motions = [np.tile(axis, len(points)) for axis in np.eye(3)]
    motions += [np.cross(axis, points).ravel() for axis in np.eye(3)]
    a, methods = a.tobsr((3, 3)), [lambda a: pyamg.smoothed_aggregation_solver(a, B=np.column_stack(motions))]
for method in methods:
    start = time.perf_counter()
    x = method(a).solve(b, tol=tolerance, maxiter=100, accel="cg")
    print("PyAMG", time.perf_counter() - start, np.linalg.norm(b - a @ x) / np.linalg.norm(b))
