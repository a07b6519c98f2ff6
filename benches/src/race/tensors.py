"""NumPy's and TBLIS's side of the race of tensors. It is served as scipy.py is."""

import itertools
import math
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

Case = tuple[Callable[[], object], np.ndarray]
library, kind, first, second, scalar = sys.argv[1].split()


def values(shape: Sequence[int], seed: int) -> np.ndarray:
    bits = np.arange(seed, math.prod(shape) + seed, dtype=np.uint32) * np.uint32(2_654_435_761) >> 20
    return ((bits.astype("float" + scalar[1:]) + 0.5) / 4096).reshape(shape, order="F")


def einsum() -> Case:
    lens = {size[0]: int(size[2:]) for size in second.split(",")}
    terms = first.replace("->", ",").split(",")
    a, b, d = (values([lens[index] for index in term], seed) for term, seed in zip(terms, [1, 2, 0]))
    if library == "TBLIS":
        import pytblis

        pytblis.set_num_threads(1)
        return lambda: pytblis.contract(first, a, b, out=d), d
    return lambda: np.einsum(first, a, b, out=d, optimize=True), d


def loop() -> Case:
    shape, other = (tuple(map(int, text.split(","))) for text in [first, second])
    a = values(shape, 1)
    if kind == "permute":
        d = values([shape[axis] for axis in other], 0)
        return lambda: np.copyto(d, a.transpose(other)), d
    if kind == "sum":
        d = values([n for axis, n in enumerate(shape) if axis not in other], 0)
        return lambda: a.sum(other, out=d), d
    b, c = values(other, 2), values(other, 3)
    if kind == "stretch":
        d = values(shape, 0)
        return lambda: np.multiply(np.subtract(a, b, out=d), c, out=d), d
    d, term = (values([n - k + 1 for n, k in zip(shape, other)], 0) for _ in range(2))

    def correlate() -> None:
        d.fill(0)
        for tap in itertools.product(*map(range, other)):
            window = a[tuple(slice(i, i + n) for i, n in zip(tap, d.shape))]
            np.add(d, np.multiply(window, b[tap], out=term), out=d)

    return correlate, d


step, result = einsum() if kind == "einsum" else loop()
print(0, flush=True)

for line in sys.stdin:
    start = time.perf_counter()
    for _ in range(int(line)):
        step()
    if int(line) == 0:
        samples = result.ravel("F")[np.arange(64) * (result.size - 1) // 63]
        np.save(Path(sys.argv[2]) / "result.npy", samples.astype(float))
    print(time.perf_counter() - start, flush=True)
