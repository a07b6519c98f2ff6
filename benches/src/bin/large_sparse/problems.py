"""Writes a problem's compressed rows, and any points of its mesh, as .npy files.

usage: problems.py KIND SIDE FOLDER
"""

import sys
from functools import reduce
from pathlib import Path

import numpy as np
from scipy import sparse, spatial

Problem = tuple[sparse.sparray, np.ndarray | None]


def kron(factors: list[sparse.sparray]) -> sparse.sparray:
    return reduce(lambda a, b: sparse.kron(a, b, format="csr"), factors)


def laplacian(side: int, weights: list[float]) -> sparse.sparray:
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    axes = range(len(weights))
    return sum(weights[k] * kron([line if j == k else sparse.eye_array(side) for j in axes]) for k in axes)


def unstructured(side: int, dimensions: int) -> Problem:
    """Linear elements on the Delaunay mesh of jittered points in random order. The coefficient is 1 or 10⁴ on a
    checkerboard that the mesh does not follow, and the boundary is fixed."""
    random = np.random.default_rng(1)
    grid = np.indices([side + 2] * dimensions).reshape(dimensions, -1).T
    grid = grid[random.permutation(len(grid))]
    is_inner = np.all((grid > 0) & (grid <= side), axis=1)
    points = grid + random.uniform(-0.4, 0.4, grid.shape)
    cells = spatial.Delaunay(points).simplices
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    gradients = np.linalg.inv(edges).transpose(0, 2, 1)
    gradients = np.concatenate([-gradients.sum(axis=1, keepdims=True), gradients], axis=1)
    is_stiff = np.floor(points[cells].mean(axis=1) * 7.3 / side).sum(axis=1) % 2 == 1
    weights = np.abs(np.linalg.det(edges)) * np.where(is_stiff, 1e4, 1.0)
    values = np.einsum("c,cik,cjk->cij", weights, gradients, gradients)
    rows, cols = np.repeat(cells, dimensions + 1, axis=1), np.tile(cells, dimensions + 1)
    a = sparse.csr_array((values.ravel(), (rows.ravel(), cols.ravel())))[is_inner][:, is_inner]
    return (a + a.T) / 2, None


def elasticity(side: int) -> Problem:
    """Trilinear elements in a cube that is fixed on one face. Poisson's ratio is 0.3."""

    def line(element: list[list[float]]) -> sparse.sparray:
        ends = np.arange(side - 1)[:, None] + [0, 1]
        places = np.repeat(ends, 2, axis=1).ravel(), np.tile(ends, 2).ravel()
        return sparse.csr_array((np.tile(np.ravel(element), side - 1), places))

    mass, slope = line([[1 / 3, 1 / 6], [1 / 6, 1 / 3]]), line([[-0.5, -0.5], [0.5, 0.5]])
    by_derivatives = [[mass, slope.T], [slope, line([[1.0, -1.0], [-1.0, 1.0]])]]

    def integral(i: int, j: int) -> sparse.sparray:
        factors = [by_derivatives[k == i][k == j] for k in range(3)]
        return kron([factors[0].tocsr()[1:, 1:], *factors[1:]])

    diffusion = sum(integral(k, k) for k in range(3))
    a = 0
    for i, j in np.ndindex(3, 3):
        part = 1.5 * integral(i, j) + integral(j, i) + (diffusion if i == j else 0)
        a = a + sparse.kron(part, sparse.csr_array(([1.0], ([i], [j])), shape=(3, 3)), format="csr")
    return a, np.indices([side - 1, side, side]).reshape(3, -1).astype(float)


def stokes(side: int, dimensions: int) -> Problem:
    """A staggered grid. One pressure is fixed."""
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(side - 1, side))
    identity, axes = sparse.eye_array(side), range(dimensions)
    gradients = [kron([difference if j == k else identity for j in axes]) for k in axes]
    blocks = []
    for k in axes:
        sizes = [side - (j == k) for j in axes]
        terms = [[laplacian(n, [1.0]) if j == m else sparse.eye_array(n) for j, n in enumerate(sizes)] for m in axes]
        blocks.append(sum(map(kron, terms)))
    gradient = sparse.vstack(gradients, format="csc")[:, 1:]
    return sparse.block_array([[sparse.block_diag(blocks), gradient], [gradient.T, None]]), None


def control(side: int) -> Problem:
    """The optimality conditions of a Poisson equation whose source is to be chosen."""
    state, identity = laplacian(side, [1.0, 1.0]), sparse.eye_array(side * side) / side**2
    blocks = [[identity, None, state], [None, 1e-4 * identity, -identity], [state, -identity, None]]
    return sparse.block_array(blocks), None


def helmholtz(side: int, dimensions: int) -> Problem:
    return laplacian(side, [1.0] * dimensions) - 0.3 * sparse.eye_array(side**dimensions), None


KINDS = {
    "poisson2": lambda side: (laplacian(side, [1.0] * 2), None),
    "poisson3": lambda side: (laplacian(side, [1.0] * 3), None),
    "anisotropic": lambda side: (laplacian(side, [1.0, 1e-3]), None),
    "jumps2": lambda side: unstructured(side, 2),
    "jumps3": lambda side: unstructured(side, 3),
    "elasticity": elasticity,
    "stokes2": lambda side: stokes(side, 2),
    "stokes3": lambda side: stokes(side, 3),
    "control": control,
    "helmholtz2": lambda side: helmholtz(side, 2),
    "helmholtz3": lambda side: helmholtz(side, 3),
}

if __name__ == "__main__":
    matrix, points = KINDS[sys.argv[1]](int(sys.argv[2]))
    matrix, folder = sparse.csr_array(matrix), Path(sys.argv[3])
    matrix.eliminate_zeros()
    matrix.sort_indices()
    folder.mkdir(parents=True, exist_ok=True)
    arrays = {"points": points, "starts": matrix.indptr.astype(np.int32), "indices": matrix.indices.astype(np.int32)}
    arrays |= {"values": matrix.data, "b": np.random.default_rng(2).uniform(0, 1, matrix.shape[0])}
    for name, array in arrays.items():
        if array is not None:
            np.save(folder / f"{name}.npy", array)
