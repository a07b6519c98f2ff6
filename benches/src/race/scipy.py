"""SciPy's side of the sparse rows. It answers a number with the seconds that so many steps take, and 0 by saving the result."""

import sys
import time
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sparse

key, folder = sys.argv[1], Path(sys.argv[2])
rows, cols, values, x = (np.load(folder / f"{name}.npy") for name in ["rows", "cols", "values", "x"])
x = np.array(x[:, 0] if x.shape[1] == 1 else x, order="C" if key.endswith(" by rows") else "F")
scipy.io._fast_matrix_market.PARALLELISM = 1


def assemble() -> sparse.csc_array:
    return sparse.coo_array((values, (rows, cols)), shape=(len(x), len(x))).tocsc()


a = assemble()
by_rows, square = a.tocsr(), (a @ a).sorted_indices() if key == "sum" else None
step = {
    "assemble": assemble,
    "csc": lambda: a @ x,
    "csr": lambda: by_rows @ x,
    "sum": lambda: a + square,
    "transpose": lambda: a.T.tocsc(),
    "square": lambda: a @ a,
    "read": lambda: scipy.io.mmread(folder / "a.mtx").tocsc(),
}[key.removesuffix(" by rows")]

for line in sys.stdin:
    start = time.perf_counter()
    for _ in range(int(line)):
        result = step()
    if int(line) == 0:
        np.save(folder / "result.npy", result @ x if sparse.issparse(result) else result)
    print(time.perf_counter() - start, flush=True)
