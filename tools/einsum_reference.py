#!/usr/bin/env python3
"""Writes random `einsum` strings with NumPy's answers, for crates/fusemat/tests/tensor/einsum.rs.

A line has the string, the shapes of the operands, and either `error` or the result's shape and a checksum. Coefficient `n`
of operand `k`, counted column-major, is `(7 n + 3 k) mod 11 - 5`. The checksum weighs coefficient `n` by `n mod 97 + 1`.
"""

import math
import random
from pathlib import Path

import numpy as np

OUTPUT = Path(__file__).parents[1] / "crates/fusemat/tests/tensor/einsum.txt"
CASES = 500

Shape = list[int]


def random_case(rng: random.Random) -> tuple[str, list[Shape]]:
    lens = {letter: rng.choice([0] + [1] * 3 + [2, 3, 4, 5] * 8 + [9]) for letter in rng.sample("abcijkZBQ", rng.randint(1, 6))}
    unnamed = [rng.randint(1, 3) for _ in range(rng.choice([0, 0, 0, 1, 2]))]
    terms, shapes = [], []
    for _ in range(rng.choice([1, 2, 2, 2, 3, 3, 4, 5])):
        count = rng.randint(0, 4)
        term = rng.choices(list(lens), k=count) if rng.random() < 0.3 else rng.sample(list(lens), min(count, len(lens)))
        # Now and then an axis stretches, or has a wrong length.
        shape = [rng.choices([lens[letter], 1, 6], [94, 5, 1])[0] for letter in term]
        if rng.random() < (0.8 if unnamed else 0.05):
            place = rng.randint(0, len(term))
            shape[place:place] = [rng.choice([n, n, 1]) for n in unnamed[rng.randint(0, len(unnamed)) :]]
            term.insert(place, "...")
        terms.append("".join(term))
        shapes.append(shape)
    text = rng.choice([",", ", "]).join(terms)
    if rng.random() < 0.25:
        return text, shapes
    used = [letter for letter in lens if letter in text]
    output = rng.sample(used, rng.randint(0, len(used)))
    for extra, chance in [("...", 0.95 if "..." in text else 0.03), (rng.choice(list(lens)), 0.03)]:
        if rng.random() < chance:
            output.insert(rng.randint(0, len(output)), extra)
    return f"{text}->{''.join(output)}", shapes


def spelled(shape: Shape) -> str:
    return f"[{','.join(map(str, shape))}]"


def answer(text: str, shapes: list[Shape]) -> str:
    operands = [((7 * np.arange(math.prod(s)) + 3 * k) % 11 - 5).reshape(s, order="F") for k, s in enumerate(shapes)]
    try:
        result = np.asarray(np.einsum(text, *operands))
    except ValueError:
        return "error"
    values = result.ravel(order="F")
    return f"{spelled(list(result.shape))} {values @ (np.arange(values.size) % 97 + 1)}"


if __name__ == "__main__":
    generator = random.Random(1)
    cases = [random_case(generator) for _ in range(CASES)]
    OUTPUT.write_text("".join(f"{text}|{' '.join(map(spelled, shapes))}|{answer(text, shapes)}\n" for text, shapes in cases))
