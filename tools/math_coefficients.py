#!/usr/bin/env python3
"""Derives the constants and polynomials in crates/kernels/src/math/real/coefficients/. Needs mpmath.

Each polynomial is a weighted least-squares fit at Chebyshev nodes, which is close to the minimax fit.
Its coefficients are rounded one at a time, lowest first, and the rest are refitted to absorb the rounding.
"""

import textwrap
from pathlib import Path

import numpy as np
from mpmath import mp, mpf

mp.prec = 500
OUTPUT = Path(__file__).resolve().parent.parent / "crates/kernels/src/math/real/coefficients"
HEADER = "//! {}\n//!\n//! Written by `tools/math_coefficients.py`; change that script, not this file.\n"
NODES = 160


def to_bits(x, bits):
    """x rounded to `bits` significant bits."""
    with mp.workprec(bits):
        return +x


def to_multiple(x, exponent):
    """x rounded to a multiple of 2^exponent."""
    return mp.ldexp(mp.nint(mp.ldexp(x, -exponent)), exponent)


def fit(function, weight, low, high, tolerance, rounded):
    """The shortest polynomial p with |weight (p - function)| <= tolerance at the nodes, and that error."""
    xs = [(low + high) / mpf(2) + (high - low) / mpf(2) * mp.cospi((i + mpf(0.5)) / NODES) for i in range(NODES)]
    weights = [weight(x) for x in xs]
    target = [w * function(x) for x, w in zip(xs, weights)]
    columns = [weights]
    moments, projections = [], []

    def solve(fixed):
        free = range(len(fixed), len(columns))
        gram = mp.matrix([[moments[i + j] for j in free] for i in free])
        right = [projections[i] - mp.fdot(fixed, moments[i:]) for i in free]
        return fixed + list(mp.lu_solve(gram, right))

    def error(coefficients):
        return max(abs(mp.fdot(coefficients, row) - y) for row, y in zip(zip(*columns), target))

    while len(columns) < 40:
        moments += [mp.fdot(columns[-1], column) for column in columns[-2:]]
        projections.append(mp.fdot(columns[-1], target))
        if error(solve([])) <= tolerance:
            fixed = []
            while len(fixed) < len(columns):
                fixed.append(rounded(solve(fixed)[len(fixed)]))
            if error(fixed) <= tolerance:
                return fixed, error(fixed)
        columns.append([c * x for c, x in zip(columns[-1], xs)])
    raise ValueError("no polynomial is accurate enough")


class Format:
    def __init__(self, name, precision, exponent_bits, numpy_type):
        self.name, self.precision, self.exponent_bits, self.numpy_type = name, precision, exponent_bits, numpy_type

    def round(self, x):
        return to_bits(x, self.precision)

    def literal(self, x):
        text = str(self.numpy_type(float(self.round(x))))
        return text.replace("e-0", "e-").replace("e+", "e")


DOUBLE, SINGLE = Format("f64", 53, 11, np.float64), Format("f32", 24, 8, np.float32)
ERFC_CENTER_VALUE = mpf(5) / 4
LGAMMA_SLOPE, LGAMMA_CURVATURE = 1 - mp.euler, (mp.zeta(2) - 1) / 2


def pairs(form):
    """(name, value, significant bits of the leading part)"""
    full = form.precision
    return [
        ("LN_2", mp.ln2, full - form.exponent_bits),
        ("LOG10_2", mp.log10(2), full - form.exponent_bits),
        ("LOG2_E", 1 / mp.ln2, full // 2),
        ("LOG10_E", 1 / mp.ln10, full // 2),
        ("QUARTER_PI", mp.pi / 4, full - 2),
        ("TWO_THIRDS", mpf(2) / 3, full),
        ("ZETA_2", mp.zeta(2), full),
        ("LGAMMA_SLOPE", LGAMMA_SLOPE, full),
        ("LGAMMA_CURVATURE", LGAMMA_CURVATURE, full),
        ("STIRLING_OFFSET", (mp.log(2 * mp.pi) - 1) / 2, full),
    ]


def polynomials(form):
    """(name, function, weight, low, high, tolerance in units of 2^-precision)

    The weight turns an error of the polynomial into the relative error of the result that it is part of.
    """
    root = mp.sqrt
    exp_end, angle_end = mp.ln2 / 2 * 1.001, (mp.pi / 4 * 1.001) ** 2
    ln_end = (3 - 2 * root(2)) ** 2 * 1.001
    erf_end, erfc_end = (6, 28) if form is DOUBLE else (4, 10.5)
    erf_split, unit = 0.875, mp.ldexp(1, -form.precision)

    def odd(f):
        """(f(x) - x) / x³ as a function of x²"""
        return lambda z: (f(root(z)) / root(z) - 1) / z

    def coth_tail(z):
        return (root(z) * mp.coth(root(z) / 2) - 2) / z

    def erfc_scaled(t):
        x = 3 * (1 + t) / (1 - t)
        return (1 + 2 * x) * mp.exp(x * x) * mp.erfc(x) - ERFC_CENTER_VALUE

    def lgamma_tail(t):
        return ((mp.loggamma(2 + t) / t - LGAMMA_SLOPE) / t - LGAMMA_CURVATURE) / t

    def stirling_tail(w):
        x = 1 / root(w)
        return x * (mp.loggamma(x) - (x - 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2)

    def sinc_tail(z):
        return (mp.sincpi(root(z)) - 1 + mp.zeta(2) * z) / z**2

    return [
        ("exp_tail", lambda r: (mp.expm1(r) - r) / r**2, lambda r: r * r / mp.expm1(r), -exp_end, exp_end, 0.4),
        ("coth_tail", coth_tail, lambda z: z**1.5 / 2, 0, exp_end**2, 0.15),
        ("sinh_tail", odd(mp.sinh), lambda z: z, 0, exp_end**2, 0.15),
        ("cosh_tail", lambda z: (mp.cosh(root(z)) - 1) / z, lambda z: z, 0, exp_end**2, 0.15),
        ("wide_coth_tail", coth_tail, lambda z: z / 2, 0, 1.4**2, 0.3),
        ("ln_tail", lambda z: 2 * odd(mp.atanh)(z), lambda z: z / 2, 0, ln_end, 0.1),
        ("ln_far_tail", lambda z: 2 * (odd(mp.atanh)(z) - mpf(1) / 3) / z, lambda z: z * z / 2, 0, ln_end, 1e-4),
        ("sin_tail", odd(mp.sin), lambda z: z, 0, angle_end, 0.15),
        ("cos_tail", lambda z: (mp.cos(root(z)) - 1 + z / 2) / z**2, lambda z: z * z, 0, angle_end, 0.1),
        ("asin_tail", odd(mp.asin), lambda z: z, 0, 0.25, 0.15),
        ("atan_tail", odd(mp.atan), lambda z: z, 0, 0.25, 0.15),
        ("erf_tail", lambda z: mp.erf(root(z)) / root(z) - 1, lambda z: 1, 0, erf_split**2, 0.2),
        ("erfc_root", lambda t: mp.erfc(1 + t) ** 0.25 - mpf(5) / 8, lambda t: 4 * (mp.erfc(1 + t) + unit / 8) ** 0.75,
         erf_split - 1, erf_end - 1, 0.25),
        ("erfc_scaled", erfc_scaled, lambda t: 0.8, mpf(-5) / 7, mpf(erfc_end - 3) / (erfc_end + 3), 0.2),
        ("lgamma_tail", lgamma_tail, lambda t: 4 * t * t, -0.5, 0.5, 0.15),
        ("stirling_tail", stirling_tail, lambda w: 4 * root(w), 0, 0.16, 0.15),
        ("sinc_tail", sinc_tail, lambda z: z * z / mp.sincpi(root(z)), 0, 0.25, 0.03),
    ]


def wrapped(items, indent):
    return textwrap.fill(", ".join(items), 120, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def format_file(form):
    lines = [HEADER.format(f"The constants and polynomials of `{form.name}`.")]
    lines += ["use super::{Coefficients, Pair};\n", f"impl Coefficients for {form.name} {{"]
    for name, value, bits in pairs(form):
        hi = to_bits(value, bits)
        lines.append(f"    const {name}: Pair<Self> = Pair {{ hi: {form.literal(hi)}, lo: {form.literal(value - hi)} }};")
    unit = mp.ldexp(1, -form.precision)
    for name, function, weight, low, high, tolerance in polynomials(form):
        coefficients, error = fit(function, weight, mpf(low), mpf(high), tolerance * unit, form.round)
        print(f"{form.name} {name}: {len(coefficients)} terms, error {float(error / unit):.2g}")
        lines += ["", f"    polynomial! {{ {name}:", wrapped(map(form.literal, coefficients), " " * 8), "    }"]
    return "\n".join(lines + ["}\n"])


def pieces(value, exponents):
    """Doubles that sum to `value`: a multiple of 2^e for each of the exponents, then the rest."""
    parts = []
    for exponent in exponents:
        parts.append(to_multiple(value - sum(parts), exponent))
    return [DOUBLE.literal(part) for part in parts + [value - sum(parts)]]


def wide_file():
    def array(doc, name, element, items):
        body = wrapped(items, " " * 4)
        return f"/// {doc}\n#[rustfmt::skip]\npub const {name}: [{element}; {len(items)}] = [\n{body}\n];\n"

    with mp.workprec(1500):
        words = [f"{int(mp.ldexp(2 / mp.pi, 64 * i)) % 2**64:#018x}" for i in range(20)]
    gamma, _ = fit(lambda t: mp.rgamma(1 + t), lambda t: 1, -0.5, 0.5, mp.ldexp(1, -122), lambda c: to_multiple(c, -125))
    return "\n".join([
        HEADER.format("Constants that need more than two floating-point numbers."),
        array("π/2 as multiples of 2⁻²⁹, 2⁻⁵³ and 2⁻⁸³, then the rest.", "HALF_PI_FOR_DOUBLE", "f64",
              pieces(mp.pi / 2, [-29, -53, -83])),
        array("π/2 as a multiple of 2⁻²⁹, then the rest.", "HALF_PI_FOR_SINGLE", "f64", pieces(mp.pi / 2, [-29])),
        array("The digits of 2/π in base 2⁶⁴, from the integer part on.", "TWO_OVER_PI", "u64", words),
        array("`2¹²⁵ / Γ(1 + t)` for `|t| ≤ 1/2`, lowest power of `t` first.", "RECIPROCAL_GAMMA", "i128",
              [f"{int(mp.ldexp(c, 125)):#x}" for c in gamma]),
    ])


if __name__ == "__main__":
    (OUTPUT / "double.rs").write_text(format_file(DOUBLE))
    (OUTPUT / "single.rs").write_text(format_file(SINGLE))
    (OUTPUT / "wide.rs").write_text(wide_file())
