#!/usr/bin/env python3
"""Derives crates/kernels/src/math/real/special/coefficients.rs, by the fit of math_coefficients.py. Needs mpmath."""

from functools import cache

from math_coefficients import DOUBLE, OUTPUT, SINGLE, fit, wrapped
from mpmath import mp, mpf

mp.prec = 256
# Where each kind of Bessel function changes from its power series to its asymptotic form. That of K is 1.
JY_SPLIT, I_SPLIT = 3, 8
DIGAMMA_ROOT = mp.findroot(mp.digamma, 1.46)
root = mp.sqrt


def from_ratio(t):
    """The x for which (x - 3) / (x + 3) = t."""
    return 3 * (1 + t) / (1 - t)


def erfcx_excess(t):
    x = from_ratio(t)
    return ((1 + 2 * x) * mp.exp(x * x) * mp.erfc(x) - 1) * (x + 3) / x


def erfinv_ratio(w):
    """erfinv(x) / x, where w = -ln(1 - x²)."""
    x = root(-mp.expm1(-w))
    return mp.findroot(lambda y: mp.log(mp.erfc(y) * (1 + x)) + w, root(w)) / x


def stirling_tail(w):
    x = 1 / root(w)
    return x * (mp.loggamma(x) - (x - 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2)


def digamma_factor(t):
    x = from_ratio(t)
    return (mp.digamma(x) - mp.log((x + 1) / (DIGAMMA_ROOT + 1))) * x / (x - DIGAMMA_ROOT)


def hankel(n, t):
    """(P + iQ) / √(π JY_SPLIT), with P and Q of DLMF 10.17.3, by way of DLMF 10.27.8."""
    x = 2 * JY_SPLIT / (1 + t)
    return scaled_k(n, mp.mpc(0, -x)) * root(mpf(2) / JY_SPLIT) / mp.pi


@cache
def scaled_k(n, x):
    return root(x) * mp.exp(x) * mp.besselk(n, x)


def bessel(n):
    def series(function):
        return lambda z: (function(n, root(z)) / root(z) ** n - mpf(2) ** -n) / z

    def regular_y(z):
        x = root(z)
        return (mp.bessely(n, x) - 2 / mp.pi * (mp.log(x) * mp.besselj(n, x) - n / x)) / x**n

    def regular_k(z):
        x = root(z)
        return (mp.besselk(n, x) + (-1) ** n * mp.log(x) * mp.besseli(n, x) - n / x) / x**n

    def scaled_i(t):
        x = 2 * I_SPLIT / (1 + t)
        return root(x / I_SPLIT) * mp.exp(-x) * mp.besseli(n, x)

    j, y, i, k = (letter + "₀₁"[n] for letter in "JYIK")
    tail = ["({}(x) - 1) / x²", "({}(x) / x - 1/2) / x²"][n]
    regular = [("Y₀(x) - (2/π) J₀(x) ln x", "K₀(x) + I₀(x) ln x"),
               ("(Y₁(x) - (2/π) (J₁(x) ln x - 1/x)) / x", "(K₁(x) - I₁(x) ln x - 1/x) / x")][n]
    return [
        (f"J{n}_NEAR", f"`{tail.format(j)}` in `x²`, for `x ≤ 3`.", series(mp.besselj), 0, 9, lambda z: z),
        (f"Y{n}_NEAR", f"`{regular[0]}` in `x²`, for `x ≤ 3`.", regular_y, 0, 9, lambda z: 0.5),
        (f"P{n}_FAR", f"`P{'₀₁'[n]}(x) / √(3π)` in `6/x - 1`, for `x ≥ 3`.", lambda t: hankel(n, t).real, -1, 1, None),
        (f"Q{n}_FAR", f"`(x/3) Q{'₀₁'[n]}(x) / √(3π)` in `6/x - 1`, for `x ≥ 3`.",
         lambda t: hankel(n, t).imag * 2 / (1 + t), -1, 1, lambda t: 3),
        (f"I{n}_NEAR", f"`{tail.format(i)}` in `x²`, for `x ≤ 8`.", series(mp.besseli), 0, 64, None),
        (f"I{n}_FAR", f"`√(x/8) e⁻ˣ {i}(x)` in `16/x - 1`, for `x ≥ 8`.", scaled_i, -1, 1, None),
        (f"I{n}_BESIDE_LN", f"`{tail.format(i)}` in `x²`, for `x ≤ 1`.", series(mp.besseli), 0, 1, lambda z: z),
        (f"K{n}_NEAR", f"`{regular[1]}` in `x²`, for `x ≤ 1`.", regular_k, 0, 1, lambda z: 1),
        (f"K{n}_FAR", f"`√x eˣ {k}(x)` in `2/√x - 1`, for `x ≥ 1`.",
         lambda t: scaled_k(n, 4 / (1 + t) ** 2), -1, 1, None),
    ]


def polynomials(form):
    """(name, doc, function, low, high, weight), where no weight asks for a small relative error."""
    # The fourth root of -ln of the smallest positive number.
    last = 5.23 if form is DOUBLE else 3.2
    return [
        ("ERFCX", "`((1 + 2x) erfcx x - 1) (x + 3) / x` in `(x - 3) / (x + 3)`, for `x ≥ 0`.",
         erfcx_excess, -1, 1, lambda t: (1 + t) / 2 + 0.1),
        ("ERFINV_CENTER", "`erfinv(x) / x` in `w / (w + 12) - 3/8`, for `w = -ln(1 - x²) ≤ 36.05`.",
         lambda t: erfinv_ratio(12 * (0.375 + t) / (0.625 - t)), -0.375, 0.3753, None),
        ("ERFINV_TAIL", "`erfinv(x) / (x √w)` in `1/∜w - 5/16`, for `w ≥ 36`.",
         lambda t: erfinv_ratio((t + 0.3125) ** -4) * (t + 0.3125) ** 2, 1 / last - 0.3125, 0.0958, None),
        ("RECIPROCAL_GAMMA", "`(1 / Γ(1 + t) - 1) / t` in `t`, for `|t| ≤ 1/2`.",
         lambda t: (mp.rgamma(1 + t) - 1) / t, -0.5, 0.5, lambda t: 1),
        ("STIRLING", "`x (ln Γ(x) - (x - 1/2) ln x + x - ln √(2π))` in `1/x²`, for `x ≥ 10`.",
         stirling_tail, 0, 0.01, lambda w: 10 * root(w)),
        ("DIGAMMA", "`(ψ(x) - ln((x + 1) / (x₀ + 1))) x / (x - x₀)` in `(x - 3) / (x + 3)`, for `x ≥ 0`.",
         digamma_factor, -1, 1, None),
        ("COTANGENT", "`πt cot(πt) / (1 - 4t²)` in `t²`, for `|t| ≤ 1/2`.",
         lambda z: mp.pi * root(z) * mp.cot(mp.pi * root(z)) / (1 - 4 * z), 0, 0.25, None),
    ] + bessel(0) + bessel(1)


def fitted(form, name, _, function, low, high, weight):
    function, unit = cache(function), mp.ldexp(1, -form.precision)
    # The rounding of the constant term alone may cost a whole unit.
    weight = weight or (lambda x: 1 / function(x))
    coefficients, error = fit(function, weight, mpf(low), mpf(high), 1.25 * unit, form.round)
    print(f"{form.name} {name}: {len(coefficients)} terms, error {float(error / unit):.2g}", flush=True)
    return wrapped(map(form.literal, coefficients), " " * 8)


def temme_series(count):
    """The series of η/u, where η²/2 = u - ln(1 + u), so that u u' = η (1 + u)."""
    u, f = [0, mpf(1)], [mpf(1)]
    for n in range(1, count):
        u.append(u[n] / (n + 2) - mp.fsum(u[i] * u[n + 2 - i] for i in range(2, n + 1)) / 2)
        f.append(-mp.fsum(u[i + 1] * f[n - i] for i in range(1, n + 1)))
    return f


def table(doc, name, values):
    body = wrapped(map(DOUBLE.literal, values), " " * 4)
    return f"/// {doc}\npub const {name}: [f64; {len(values)}] = [\n{body}\n];\n"


if __name__ == "__main__":
    parts = [
        "//! The constants and polynomials of the special functions, lowest power first.\n//!\n"
        "//! Written by `tools/special_coefficients.py`; change that script, not this file.\n",
        "use super::polynomial::Polynomial;\n",
        table("The positive zero `x₀` of `ψ`, and what rounding took from it.", "DIGAMMA_ROOT",
              [DIGAMMA_ROOT, DIGAMMA_ROOT - DOUBLE.round(DIGAMMA_ROOT)]),
        table("The Bernoulli numbers `B₂`, `B₄`, …, each over its index.", "BERNOULLI",
              [mp.bernoulli(k) / k for k in range(2, 22, 2)]),
        table("The Bernoulli numbers `B₂`, `B₄`, …, each over the factorial of its index.", "EULER_MACLAURIN",
              [mp.bernoulli(k) / mp.factorial(k) for k in range(2, 30, 2)]),
        table("The series of `η/u` in `η`, where `η²/2 = u - ln(1 + u)`.", "TEMME", temme_series(35)),
    ]
    for single, double in zip(polynomials(SINGLE), polynomials(DOUBLE)):
        parts.append(f"/// {double[1]}\npub const {double[0]}: Polynomial = Polynomial {{\n"
                     f"    single: &[\n{fitted(SINGLE, *single)}\n    ],\n"
                     f"    double: &[\n{fitted(DOUBLE, *double)}\n    ],\n}};\n")
    (OUTPUT.parent / "special/coefficients.rs").write_text("\n".join(parts))
