"""SciPy's side of the race. It answers a number with the seconds that so many steps take, and 0 by saving the result."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse as sparse
import scipy.special

Step = Callable[[], object]
key, folder = sys.argv[1], Path(sys.argv[2])
x = np.load(folder / "x.npy")
x = np.array(x[:, 0] if x.shape[1] == 1 else x, order="C" if key.endswith(" by rows") else "F")
key = key.removesuffix(" by rows")
scipy.io._fast_matrix_market.PARALLELISM = 1


def dense_step() -> Step:
    return lambda function=getattr(scipy.linalg, key): function(x)


def special_step() -> Step:
    _, name, scalar = key.split()
    arguments = np.atleast_2d(x.T).astype("float" + scalar[1:], order="C")
    function, out = getattr(scipy.special, name), np.empty_like(arguments[0])
    return (lambda: function(2, *arguments)) if name == "polygamma" else lambda: function(*arguments, out=out)


STATISTICS: dict[str, Step] = {
    "var": lambda: np.atleast_1d(x.var(ddof=1)),
    "var 0": lambda: x.var(0, ddof=1),
    "var 1": lambda: x.var(1, ddof=1),
    "cumsum": lambda: x.cumsum(),
    "cumsum 0": lambda: x.cumsum(0),
    "cumsum 1": lambda: x.cumsum(1),
    "cov": lambda: np.cov(x, rowvar=False),
    "cov 1": lambda: np.cov(x),
    "median": lambda: np.atleast_1d(np.median(x)),
    "dptsv": lambda: scipy.linalg.lapack.dptsv(x[:, 0], x[:-1, 1], x[:, 2])[2],
    "dgtsv": lambda: scipy.linalg.lapack.dgtsv(x[:-1, 1], x[:, 0], x[:-1, 1], x[:, 2])[3],
}


def sparse_step() -> Step:
    rows, cols, values = (np.load(folder / f"{name}.npy") for name in ["rows", "cols", "values"])

    def assemble() -> sparse.csc_array:
        return sparse.coo_array((values, (rows, cols)), shape=(len(x), len(x))).tocsc()

    a = assemble()
    by_rows, square = a.tocsr(), (a @ a).sorted_indices() if key == "sum" else None
    return {
        "assemble": assemble,
        "csc": lambda: a @ x,
        "csr": lambda: by_rows @ x,
        "sum": lambda: a + square,
        "transpose": lambda: a.T.tocsc(),
        "square": lambda: a @ a,
        "read": lambda: scipy.io.mmread(folder / "a.mtx").tocsc(),
    }[key]


KINDS = {"special": special_step, "expm": dense_step, "logm": dense_step, "sqrtm": dense_step}
step = STATISTICS.get(key) or KINDS.get(key.split()[0], sparse_step)()
print(0, flush=True)

for line in sys.stdin:
    start = time.perf_counter()
    for _ in range(int(line)):
        result = step()
    if int(line) == 0:
        np.save(folder / "result.npy", result @ x if sparse.issparse(result) else result)
    print(time.perf_counter() - start, flush=True)
