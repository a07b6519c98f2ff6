#!/usr/bin/env python3
"""Writes the reference values in crates/kernels/tests/math/reference/. Needs mpmath.

Usage: math_reference.py [DENSITY]. A density of 100 gives a heavier check; commit only the default of 1.
"""

import math
import random
import struct
import sys
from pathlib import Path

from mpmath import mp, mpc, mpf

# Enough for the square of any double to count beside 1.
mp.prec = 2400
OUTPUT = Path(__file__).resolve().parent.parent / "crates/kernels/tests/math/reference"
DENSITY = int(sys.argv[1]) if len(sys.argv) > 1 else 1
LARGEST = sys.float_info.max
rng = random.Random(1)


def between(low, high):
    return lambda: rng.uniform(low, high)


def binades(low=-1074, high=1023):
    return lambda: math.ldexp(1 + rng.random(), rng.randint(low, high))


def signed(draw):
    return lambda: rng.choice([-1, 1]) * draw()


def near(*centers):
    return lambda: rng.choice(centers) + signed(binades(-53, -2))()


def both(first, second=None):
    return lambda: (first(), (second or first)())


def similar(draw):
    return lambda: (x := draw(), x * rng.uniform(-1, 1))


def power_up_to(base, most):
    return lambda: (x := base(), rng.uniform(-most, most) / (math.log(x) or 1))


def on_circle(center):
    return lambda: (center + math.cos(angle := signed(binades(-30, 1))()), math.sin(angle))


def nearly_right_angles():
    """The doubles nearest to a multiple of π/2 in some binades, from the continued fraction of ulp / (π/2)."""
    for exponent in [*range(26), 60, 400, 849, 1023]:
        rest, previous, mantissa = mp.frac(mp.ldexp(2 / mp.pi, exponent - 52)), 0, 1
        while (following := int(1 / rest) * mantissa + previous) < 2**53:
            rest, previous, mantissa = mp.frac(1 / rest), mantissa, following
        yield math.ldexp(mantissa, exponent - 52)


def lgamma(x):
    with mp.workprec(300):
        return mp.inf if x <= 0 and mp.isint(x) else mp.loggamma(x).real


def negative_zeros_of_lgamma():
    """Doubles at and near the zeros, of which there is one on each side of every pole below -2."""
    for pole, side in [(-2, -1)] + [(-n, side) for n in range(3, 18, 2) for side in (1, -1)]:
        inside, outside = mpf(pole), pole + mpf(side) / 2
        for _ in range(70):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if lgamma(middle) > 0 else (inside, middle)
        yield from (float(inside), float(pole + (inside - pole) * rng.uniform(0.7, 1.4)))


def logistic(x):
    return 1 / (1 + mp.exp(-x))


def log2(x):
    return mp.log(x) / mp.ln2


ANY, SMALL, UNIT, MODERATE = signed(binades()), signed(binades(-60, -1)), between(-1, 1), between(-40, 40)
EXPONENTIAL = [SMALL, UNIT, MODERATE, between(-746, 710), between(-746, -707), between(709, 709.79)]
LOGARITHMIC = [binades(), binades(-1074, -1022), near(1), between(0.5, 2), between(0, 100)]
CIRCULAR = [ANY, SMALL, between(-7, 7), signed(binades(3, 26)), lambda: rng.randrange(2**22) * math.pi / 2]
BOUNDED = [SMALL, UNIT, UNIT, signed(near(1)), signed(near(0.5))]
HYPERBOLIC = [SMALL, between(-2, 2), MODERATE, between(-710, 710), between(709, 710.48)]
PLANAR = [both(ANY), both(UNIT), similar(ANY), similar(binades(-1074, -1020)), similar(binades(1022, 1023))]
ANGLES = list(nearly_right_angles())

# name: (function, regions, further arguments)
REAL = {
    "exp": (mp.exp, EXPONENTIAL, []),
    "exp_m1": (mp.expm1, EXPONENTIAL, []),
    "logistic": (logistic, EXPONENTIAL, []),
    "ln": (mp.log, LOGARITHMIC, []),
    "log2": (log2, LOGARITHMIC, []),
    "log10": (mp.log10, LOGARITHMIC, []),
    "ln_1p": (mp.log1p, [binades(), SMALL, near(-1), UNIT, between(0, 100)], []),
    "sin": (mp.sin, CIRCULAR, ANGLES),
    "cos": (mp.cos, CIRCULAR, ANGLES),
    "tan": (mp.tan, CIRCULAR, ANGLES),
    "asin": (mp.asin, BOUNDED, []),
    "acos": (mp.acos, BOUNDED, []),
    "atan": (mp.atan, [ANY, SMALL, between(-3, 3), MODERATE, near(0.5, 1, 2)], []),
    "sinh": (mp.sinh, HYPERBOLIC, []),
    "cosh": (mp.cosh, HYPERBOLIC, []),
    "tanh": (mp.tanh, [SMALL, UNIT, between(-3, 3), between(-20, 20)], []),
    "asinh": (mp.asinh, [ANY, SMALL, UNIT, MODERATE, binades(20, 32)], [LARGEST]),
    "acosh": (mp.acosh, [binades(0), near(1), between(1, 3), binades(20, 32)], [LARGEST]),
    "atanh": (mp.atanh, BOUNDED, []),
    "erf": (mp.erf, [SMALL, UNIT, between(0.5, 2), between(-6, 6), binades(-1074, -1020)], []),
    "erfc": (mp.erfc, [SMALL, UNIT, between(-6, 6), between(0, 27), between(26.5, 27.3)], []),
    "lgamma": (lgamma, [ANY, SMALL, near(1, 2), between(0, 4), between(-5, 0), MODERATE, near(*range(-20, 0))],
               [*negative_zeros_of_lgamma(), 2.5e305, 0.5 - 2**52]),
    "pow": (mp.power, [both(between(0, 4), MODERATE), power_up_to(binades(), 745), power_up_to(near(1), 745),
                       power_up_to(between(0.7, 1.42), 745), both(MODERATE, lambda: float(rng.randint(-99, 99)))], []),
    "hypot": (mp.hypot, PLANAR, []),
    "atan2": (mp.atan2, PLANAR, []),
}

COMPLEX_EXPONENTIAL = [both(between(-4, 4)), both(SMALL), both(between(-712, 712), ANY), both(near(710), near(0.8)),
                       both(SMALL, near(math.pi / 2, math.pi, 2 * math.pi))]
COMPLEX_LOGARITHMIC = PLANAR + [on_circle(0), both(signed(near(1)), SMALL)]
COMPLEX = {
    "sqrt": (mp.sqrt, COMPLEX_LOGARITHMIC),
    "sign": (mp.sign, PLANAR),
    "ln": (mp.log, COMPLEX_LOGARITHMIC),
    "log2": (log2, PLANAR),
    "log10": (mp.log10, [both(ANY), on_circle(0)]),
    "ln_1p": (mp.log1p, [both(ANY), both(UNIT), both(SMALL), on_circle(-1), both(near(-1), SMALL)]),
    "exp": (mp.exp, COMPLEX_EXPONENTIAL),
    "exp_m1": (mp.expm1, COMPLEX_EXPONENTIAL),
    "logistic": (logistic, COMPLEX_EXPONENTIAL),
    **{name: (getattr(mp, name), COMPLEX_EXPONENTIAL) for name in ["sinh", "cosh", "tanh"]},
    **{name: (getattr(mp, name), COMPLEX_LOGARITHMIC) for name in ["asin", "acos", "acosh", "atanh"]},
    **{name: (getattr(mp, name), [both(between(-4, 4))]) for name in ["sin", "cos", "tan", "asinh", "atan"]},
}


def bits(x):
    return struct.pack(">d", x).hex()


def real_rows(function, regions, further):
    for arguments in [draw() for draw in regions for _ in range(16 * DENSITY)] + further:
        arguments = arguments if isinstance(arguments, tuple) else (arguments,)
        exact = function(*map(mpf, arguments))
        if isinstance(exact, mpf) and abs(exact) <= LARGEST:
            excess = (exact - float(exact)) / math.ulp(float(exact))
            yield " ".join([*map(bits, arguments), bits(float(exact)), str(int(mp.nint(100 * excess)))])


def complex_rows(function, regions):
    for parts in [draw() for draw in regions for _ in range(6 * DENSITY)]:
        exact = function(mpc(*parts))
        if all(parts) and max(abs(exact.real), abs(exact.imag)) <= LARGEST:
            yield " ".join(map(bits, [*parts, float(exact.real), float(exact.imag)]))


def write(name, columns, rows, functions):
    lines = [f"# Written by tools/math_reference.py. Columns: {columns}."]
    for function, description in functions.items():
        lines += [f"[{function}]", *rows(*description)]
    (OUTPUT / name).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write("real.txt", "bits of the arguments and the rounded result; exact minus rounded in ulp/100", real_rows, REAL)
    write("complex.txt", "bits of the parts of the argument and of the rounded result", complex_rows, COMPLEX)
