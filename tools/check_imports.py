#!/usr/bin/env python3
"""Checks that no folder of a crate has modules that import each other in a cycle.

A name that a module only re-exports counts for the module that defines it. A module may use what its ancestors define.
Unit tests may import anything.

usage: check_imports.py [CRATE_FOLDER ...]
"""

import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]

# From the bottom up. No module may import one that stands later.
LAYERS = {
    "kernels": ["scalar", "math", "floats", "simd", "strided", "copy", "gemm", "panel", "dispatch"],
    "core-expr": ["memory", "dim", "ir", "executor", "op", "node", "assign", "product", "matrix", "api", "transform"],
    "optimize": ["support", "scalar", "derivatives", "iteration", "least_squares", "roots", "problem"],
    "tensor": ["buffer", "shape", "layout", "engine", "contraction", "node", "job", "base", "api", "einsum", "fft"],
}


def code_of(file: Path) -> str:
    """The text without comments, strings and unit tests."""
    text = re.sub(r"""(?s)//[^\n]*|'"'|"(?:[^"\\]|\\.)*\"""", "", file.read_text())
    return re.sub(r"(?ms)^#\[cfg\(test\)\]\n(mod \w+ \{.*?^\}|[^;]*;)", "", text)


def expand(tree: str) -> list[str]:
    """`a::{b, c::{d}}` becomes `a::b` and `a::c::d`."""
    group = re.compile(r"([\w:]*)\{([^{}]*)\}")
    while found := group.search(tree):
        paths = ",".join(found[1] + item.strip() for item in found[2].split(",") if item.strip())
        tree = tree[: found.start()] + paths + tree[found.end() :]
    return tree.split(",")


class Crate:
    def __init__(self, folder: Path) -> None:
        self.code: dict[Module, str] = {}
        self.load((), folder / "src" / "lib.rs")
        self.imports = {module: self.imports_of(code) for module, code in self.code.items()}

    def load(self, module: Module, file: Path) -> None:
        self.code[module] = code_of(file)
        for child in re.findall(r"\bmod (\w+);", self.code[module]):
            plain = file.parent / f"{child}.rs"
            self.load((*module, child), plain if plain.exists() else file.parent / child / "mod.rs")

    @staticmethod
    def imports_of(code: str) -> list[tuple[str, list[str]]]:
        """Each imported name, with its path."""
        items = (item.split(" as ") for tree in re.findall(r"\buse ([^;$]*);", code) for item in expand(tree))
        return [(item[-1].split("::")[-1], item[0].split("::")) for item in items]

    def resolve(self, module: Module, path: list[str]) -> Module | None:
        """The module that defines what `path` names in `module`, if it is in this crate."""
        if path[0] not in ("crate", "super", "self") and (*module, path[0]) not in self.code:
            return None
        for name in path:
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.code:
                module = (*module, name)
            else:
                return self.definer(module, name)
        return module

    def definer(self, module: Module, name: str) -> Module | None:
        if re.search(rf"\b(struct|enum|trait|type|fn|const|macro_rules!) {name}\b", self.code[module]):
            return module
        for imported, path in self.imports[module]:
            source = self.resolve(module, path[:-1]) if imported == "*" and path[0] != "super" else None
            if imported == name and (module or path[0] != "crate"):
                return self.resolve(module, path)
            if source is not None and re.search(rf"pub \w+ {name}\b", self.code[source]):
                return source
        return module

    def graphs(self) -> dict[Module, dict[str, set[str]]]:
        """For each folder, what each of its children imports from the others."""
        graphs: dict[Module, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for module, code in self.code.items():
            inline = re.findall(r"\b(?:crate|super)(?:::\w+)+", re.sub(r"\buse [^;]*;", "", code))
            for path in [path for _, path in self.imports[module]] + [path.split("::") for path in inline]:
                target = self.resolve(module, path) or ()
                depth = next((k for k, (a, b) in enumerate(zip(module, target)) if a != b), None)
                if depth is not None:
                    graphs[module[:depth]][module[depth]].add(target[depth])
        return graphs


def faults_of(folder: Path) -> list[str]:
    graphs, faults = Crate(folder).graphs(), []
    for parent, graph in graphs.items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            faults.append(f"{Path(folder, 'src', *parent)}: a cycle: {' -> '.join(reversed(error.args[1]))}")
    layers = LAYERS.get(folder.name, [])
    for k, layer in enumerate(layers):
        faults += [f"{folder}: {layer} imports {upper}" for upper in layers[k + 1 :] if upper in graphs[()][layer]]
    return faults


if __name__ == "__main__":
    folders = [Path(name) for name in sys.argv[1:]] or sorted((Path(__file__).parents[1] / "crates").iterdir())
    sys.exit("\n".join(fault for folder in folders for fault in faults_of(folder)) or None)
