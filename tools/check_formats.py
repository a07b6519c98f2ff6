#!/usr/bin/env python3
"""Checks that fusemat reads files to SciPy's values, and that SciPy opens what fusemat writes. It needs SciPy.

usage: check_formats.py CONVERT [FOLDER ...]

CONVERT is the built example `convert`. Every file under the folders is read, and so are some that SciPy writes here.
"""

import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

Arrays = dict[str | None, np.ndarray]


class Refused(Exception):
    pass


def convert(*arguments: object) -> str:
    result = subprocess.run([sys.argv[1], *map(str, arguments)], capture_output=True, text=True)
    if result.returncode == 1:
        raise Refused(result.stderr.strip())
    result.check_returncode()
    return result.stdout


def dense(a: object) -> np.ndarray:
    """A vector becomes a column."""
    a = np.asarray(a.toarray() if scipy.sparse.issparse(a) else a)
    return a.reshape(a.size, 1) if a.ndim < 2 else a


def numbers_in(name: str, value: object) -> Iterator[tuple[str, np.ndarray]]:
    """The numeric parts of a MATLAB variable, with their names."""
    if scipy.sparse.issparse(value) or value.dtype.kind in "biufc":
        yield name, dense(value)
    elif value.dtype.names or value.dtype.kind == "O":
        for k, item in enumerate(value.ravel(order="F"), 1):
            if value.dtype.names:
                for field in value.dtype.names:
                    yield from numbers_in(f"{name}{f'({k})' * (value.size > 1)}.{field}", item[field])
            elif item is not None:
                yield from numbers_in(f"{name}{{{k}}}", item)


def mirrored(a: np.ndarray, symmetry: str) -> np.ndarray:
    off = (a - np.diag(np.diag(a))).T if symmetry in "shz" else 0
    return a + {"h": np.conj(off), "z": -off}.get(symmetry, off)


def boeing(path: Path) -> np.ndarray:
    """SciPy reads only real, unsymmetric and assembled files. This reads any by its columns, and trusts it."""
    lines = path.read_text().lower().splitlines()
    kind, (rows, lists, entries) = lines[2][:3], map(int, lines[2][3:].split()[:3])
    formats = iter(re.findall(r"(\d+)[iefdg](\d+)", lines[3]))
    rest = iter(lines[4 + any(map(int, lines[1].split()[4:5])) :])

    def section(count: int) -> list[float]:
        (per_line, width), words = map(int, next(formats)), []
        while len(words) < count:
            line = next(rest).replace("d", "e")
            words += [line[k * width :][:width] for k in range(min(per_line, count - len(words)))]
        return [float(word) for word in words]

    starts, indices = (np.array(section(count), int) - 1 for count in (lists + 1, entries))
    if kind[::2] == "pe":
        a = np.zeros((rows, rows))
        for element in np.split(indices, starts[1:-1]):
            a[np.ix_(element, element)] = 1
        return a
    parts = np.ones(entries) if kind[0] == "p" else np.array(section(entries * (1 + (kind[0] == "c"))))
    values = parts.view(complex) if kind[0] == "c" else parts
    return mirrored(scipy.sparse.csc_matrix((values, indices, starts), (rows, lists)).toarray(), kind[1])


def market(path: Path) -> np.ndarray:
    """For what SciPy refuses: vectors, and comments among the values."""
    banner, *lines = filter(None, map(str.strip, path.read_text().lower().splitlines()))
    _, kind, layout, field, symmetry = banner.split()
    is_triangle = (layout, symmetry) == ("array", "symmetric")
    assert field in ("real", "double", "integer") and (is_triangle or symmetry == "general"), f"`{banner}` is unknown"
    numbers = np.array([word for line in lines if line[0] != "%" for word in line.split()], float)
    rank = 1 if kind == "vector" else 2
    a = np.zeros(numbers[:rank].astype(int))
    if is_triangle:
        a.T[np.triu_indices_from(a)] = numbers[rank:]
        return mirrored(a, "s")
    if layout == "array":
        return numbers[rank:].reshape(a.shape, order="F")
    for *place, value in numbers[rank + 1 :].reshape(-1, rank + 1):
        a[tuple(int(index) - 1 for index in place)] += value
    return a


def mmread(path: str) -> object:
    """Where a symmetric file has an entry and its mirror image, SciPy doubles both. Here they count once."""
    a = scipy.io.mmread(path)
    if scipy.sparse.issparse(a) and scipy.io.mminfo(path)[5] != "general":
        _, first = np.unique([a.row, a.col], axis=1, return_index=True)
        return scipy.sparse.coo_matrix((a.data[first], (a.row[first], a.col[first])), a.shape)
    return a


def expected(path: Path) -> Arrays:
    """The arrays of a file by name. That of a file which is no archive has none."""
    if path.suffix == ".mat":
        variables = scipy.io.loadmat(path).items()
        return dict(part for name, value in variables if name[:2] != "__" for part in numbers_in(name, value))
    if path.suffix == ".npz":
        with np.load(path) as archive:
            if "format" in archive:
                return {"A": dense(scipy.sparse.load_npz(path))}
            return {name: dense(a) for name, a in archive.items() if a.dtype.kind in "biufc"}
    if path.suffix == ".npy":
        return {None: dense(np.load(path))}
    scipy_reader, own_reader = (mmread, market) if path.suffix == ".mtx" else (scipy.io.hb_read, boeing)
    try:
        return {None: dense(scipy_reader(str(path)))}
    except ValueError:
        return {None: dense(own_reader(path))}


def assert_same(ours: np.ndarray, theirs: np.ndarray) -> None:
    assert ours.shape == theirs.shape, f"the shape is {ours.shape}, not {theirs.shape}"
    assert np.array_equal(ours, theirs, equal_nan=True), "the values differ"


def assert_refused(reason: str, *arguments: object) -> None:
    try:
        convert(*arguments)
    except Refused as error:
        assert reason in str(error), f"the error `{error}` lacks `{reason}`"
        print(f"refused, as it should be: {error}")
    else:
        raise AssertionError(f"it is read, but should be refused with `{reason}`")


def check_reading(path: Path, scratch: Path) -> None:
    copy = scratch / "copy.npy"
    try:
        arrays = expected(path)
    except NotImplementedError:
        return assert_refused("save it again with `-v7`", path, copy)
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return assert_refused("it is pickled, so save it again", path, copy)
    if None not in arrays:
        listed = [line.split("\t") for line in convert(path).splitlines()]
        assert [line[0] for line in listed if line[1] != "Other"] == list(arrays), f"the variables are {listed}"
        only = "Problem.A" if "Problem.A" in arrays else next(iter(arrays)) if len(arrays) == 1 else None
        arrays |= {None: arrays[only]} if only else {}
    for name, a in arrays.items():
        options = [f"--name={name}"] * (name is not None) + ["--complex"] * np.iscomplexobj(a)
        if a.ndim > 2:
            assert_refused("dimensions", path, copy, *options)
            continue
        convert(path, copy, *options)
        assert_same(np.load(copy), a)
        convert(path, copy.with_suffix(".npz"), "--sparse", *options)
        assert_same(dense(scipy.sparse.load_npz(copy.with_suffix(".npz"))), a)


def samples() -> Iterator[np.ndarray]:
    random = np.random.default_rng(1)
    real, imaginary = random.normal(size=(2, 7, 7)) * 10.0 ** random.integers(-300, 300, (2, 7, 7))
    mask = random.random((7, 7)) < 0.4
    yield from [real * mask, (real + 1j * imaginary)[:5] * mask[:5], real[:, :1], np.zeros((3, 3)), np.eye(2)]


def check_writing(target: str, scratch: Path) -> None:
    name, *style = target.split()
    source, path = scratch / "source.npy", scratch / name
    for a in samples():
        np.save(source, a)
        for kind in [[]] + [["--sparse"]] * (path.suffix != ".npy"):
            convert(source, path, *style, *kind, *["--complex"] * np.iscomplexobj(a))
            if path.suffix == ".rua" and a.dtype == float and a.any():
                assert_same(dense(scipy.io.hb_read(str(path))), a)
            (written,) = expected(path).values()
            assert_same(written, a)


def write_with_scipy(folder: Path) -> None:
    """Kinds of files that other readers have failed on."""
    folder.mkdir()
    a = np.arange(-8.0, 16).reshape(4, 6) % 5 / 3
    sparse, types = scipy.sparse.csc_matrix(a), "? i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 c8 c16".split()
    matrices = {"a": a, "z": a * (1 + 2j), "s": sparse, "sz": sparse * 1j, "zero": sparse[:, :0:-1] * 0}
    matrices["zero"].eliminate_zeros()
    scipy.io.savemat(folder / "level_4.mat", matrices | {"text": "words", "i": a.astype("i2")}, format="4")
    nested = {"cell": np.array([a, "text", {"deep": sparse}], object), "empty": np.zeros((0, 3))}
    matrices |= {f"of_{np.dtype(code)}": (3 * a).astype(code) for code in types} | {"logical": sparse > 0, "n": nested}
    for compresses in False, True:
        scipy.io.savemat(folder / f"level_5_{compresses}.mat", matrices, do_compression=compresses)
    for layout in "csc", "csr", "coo", "bsr", "dia":
        for kind, matrix in ("real", sparse), ("logical", sparse > 0), ("zero", matrices["zero"]):
            scipy.sparse.save_npz(folder / f"{layout}_{kind}.npz", matrix.asformat(layout))
    np.savez(folder / "types.npz", *((3 * a).astype(order + code) for code in types for order in "<>"), text="words")
    np.savez(folder / "pickled.npz", np.array([{}], object))
    limit, zipfile.ZIP64_LIMIT = zipfile.ZIP64_LIMIT, 0
    np.savez_compressed(folder / "zip64.npz", a=a, fortran=a.T)
    zipfile.ZIP64_LIMIT = limit
    scipy.io.hb_write(str(folder / "narrow_fields.rua"), -sparse[:, :4])


def main() -> str | None:
    targets = ["a.mtx", "a.npy", "a.rua", "a.rb", "a.mat --level-4", "a.mat --level-4 --big-endian"]
    styles = ["", "--uncompressed", "--big-endian", "--uncompressed --big-endian"]
    targets += [f"{name} {style}" for name in ("a.npz", "a.mat") for style in styles]
    faults = []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_with_scipy(scratch / "scipy")
        folders = [scratch / "scipy", *map(Path, sys.argv[2:])]
        files = [path for folder in folders for path in sorted(folder.rglob("*")) if path.is_file()]
        faults += [f"{folder} is no folder" for folder in folders if not folder.is_dir()]
        for check, subject in [(check_reading, path) for path in files] + [(check_writing, to) for to in targets]:
            try:
                check(subject, scratch)
            except Exception as error:
                faults.append(f"{subject}: {type(error).__name__}: {error}")
    print(f"{len(files)} files were read and {len(targets)} kinds written, with {len(faults)} faults")
    return "\n".join(faults) or None


if __name__ == "__main__":
    sys.exit(main() if len(sys.argv) > 1 else __doc__)
