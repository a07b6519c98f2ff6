#!/usr/bin/env python3
"""Writes crates/kernels/tests/math/reference/special.txt. Needs mpmath.

A row holds the arguments, the exact value, and the condition number Σ |xᵢ ∂f/∂xᵢ| / |f|. Every other row has
arguments that are f32. Values that are out of range are left out.

usage: special_reference.py [TIMES_AS_MANY_ROWS [FILE [NAME ...]]]
"""

import math
import random
import sys
from pathlib import Path

import numpy as np
from mpmath import mp, mpf
from mpmath.calculus.quadrature import GaussLegendre

OUTPUT = Path(__file__).resolve().parent.parent / "crates/kernels/tests/math/reference/special.txt"
NODES = GaussLegendre(mp).calc_nodes(4, 200)
# The series are too slow from this size of their argument on.
SERIES_LIMIT = 1500


def tail_integral(ln_density, start, step):
    """The integral of a log-concave density from `start` outwards, where `step` is the scale on which it falls."""
    total, low, width = 0, start, step
    while True:
        part = abs(width) / 2 * mp.fsum(w * mp.exp(ln_density(low + width * (1 + t) / 2)) for t, w in NODES)
        total += part
        if part <= total * mpf(10) ** -25:
            return total
        low, width = low + width, 2 * width


def with_complement(tail):
    """tail() and 1 - tail(), at a precision that leaves both accurate."""
    for extra in (60, 300, 1200):
        with mp.extraprec(extra):
            value = tail()
            if 1 - value > mp.ldexp(1, -extra):
                return value, 1 - value
    return value, mpf(0)


def gamma_tails(a, x):
    if x < SERIES_LIMIT:
        return with_complement(lambda: x**a * mp.exp(-x) * mp.rgamma(a + 1) * mp.hyp1f1(1, a + 1, x, maxterms=10**5))
    norm, step = mp.loggamma(a), 2 / (abs(x - a) + mp.sqrt(x))
    tail = tail_integral(lambda s: a * s - mp.exp(s) - norm, mp.log(x), step if x > a else -step)
    return (1 - tail, tail) if x > a else (tail, 1 - tail)


def betainc(a, b, x):
    def series(a, b, x):
        # The sum is in fixed point, which a tiny x needs more digits for.
        with mp.extraprec(-mp.mag(x)):
            terms = mp.hypsum(2, 1, "RRR", [a + b, mpf(1), a + 1], x, maxterms=10**5)
        return mp.exp(a * mp.log(x) + b * mp.log1p(-x) - lbeta(a, b)) / a * terms

    if (a + b) * min(x, 1 - x) < SERIES_LIMIT:
        return series(a, b, x) if x <= 0.5 else with_complement(lambda: series(b, a, 1 - x))[1]
    norm, slope = lbeta(a, b), a - (a + b) * x
    step = 2 / (abs(slope) + mp.sqrt((a + b) * x * (1 - x)))
    tail = tail_integral(lambda s: a * s - (a + b) * mp.log1p(mp.exp(s)) - norm, mp.log(x / (1 - x)),
                         -step if slope > 0 else step)
    return tail if slope > 0 else 1 - tail


def lbeta(a, b):
    with mp.extraprec(max(0, mp.mag(a + b)) + 20):
        return mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)


def igamma_der_a(a, x):
    side, h = int(x > a or a < 1 and x > mp.exp(-1 / a)), min(a, mp.sqrt(a)) * mpf(2) ** -45
    return (-1) ** side * (gamma_tails(a + h, x)[side] - gamma_tails(a - h, x)[side]) / (2 * h)


def gamma_sample_der_alpha(a, x):
    return -igamma_der_a(a, x) / mp.exp((a - 1) * mp.log(x) - x - mp.loggamma(a))


def zeta(s, q):
    """mpmath's own has a small absolute error, and a tiny value needs a small relative one."""
    count = int(max(0, mp.ceil(2 * s + 40 - q)))
    w, term, rest = q + count, s / (q + count), (q + count) / (s - 1) + 0.5
    for k in range(2, 60, 2):
        rest += mp.bernoulli(k) / mp.factorial(k) * term
        term *= (s + k - 1) * (s + k) / w**2
    return mp.fsum((q + k) ** -s for k in range(count)) + rest * w**-s


def erfcx(x):
    return mp.exp(x * x) * mp.erfc(x) if x < 1e6 else mp.hyperu(0.5, 0.5, x * x) / mp.sqrt(mp.pi)


def ndtri(p):
    if p > 0.5:
        return -ndtri(1 - p)
    return mp.findroot(lambda x: mp.log(mp.ncdf(x) / p), -mp.sqrt(-2 * mp.log(2 * p)))


def scaled(function, order, sign):
    return lambda x: function(order, x) * mp.exp(sign * abs(x))


class Draw:
    """Random arguments that dwell on the places where the methods change."""

    def __init__(self, seed, single):
        self.random, self.single = random.Random(seed), single
        self.uniform, self.choice = self.random.uniform, self.random.choice
        self.digits, self.least, self.most = (7, -44, 38) if single else (16, -322, 308)

    def decades(self, low, high):
        return 10 ** self.uniform(max(low, self.least), min(high, self.most))

    def sign(self):
        return self.choice([-1, 1])

    def positive(self, end):
        return self.choice([self.uniform(0, 4), self.uniform(0, 13), self.uniform(0, 40), self.decades(-3, 2),
                            self.uniform(0, end / 8 if self.single else end), self.decades(-400, 400)])

    def real(self, end):
        return self.sign() * self.positive(end)

    def angle(self):
        return self.choice([self.uniform(0, 4), self.uniform(0, 13), self.decades(-2, 3), self.decades(3, 15),
                            self.decades(-400, 0)])

    def beside_poles(self, end):
        pole = -self.random.randrange(end // 6 if self.single else end)
        return self.choice([self.uniform(-12, 13), self.uniform(0, 3),
                            pole + self.sign() * self.decades(-self.digits, 0), self.uniform(-end, end),
                            self.real(end)])

    def probability(self):
        return self.choice([self.uniform(0, 1), self.decades(-5, 0), self.decades(-400, 0),
                            1 - self.decades(-self.digits, 0), 0.5 + self.sign() * self.decades(-self.digits, -1)])

    def shape(self):
        return self.choice([self.uniform(0, 2), self.uniform(0, 12), self.decades(0.8, 2.5), self.decades(-8, 0),
                            self.decades(2, 8), self.decades(8, 2 * self.digits - 8), self.random.randint(1, 30) / 2])

    def deviations(self):
        return self.sign() * self.choice([self.uniform(0, 2), self.uniform(0, 8), self.uniform(0, 2.3 * self.digits)])

    def gamma(self):
        a = self.shape()
        near = abs(a + self.deviations() * math.sqrt(a))
        return a, near if a > 2000 else self.choice([near, a * self.decades(-1, 0.7), a + self.uniform(0, 6),
                                                     self.decades(-2, 2.8), self.decades(-400, 0)])

    def beta(self):
        a, b = self.shape(), self.choice([self.shape()] * 9 + [self.decades(-100, 100)])
        a, b = self.choice([(a, b), (b, a)])
        near = a / (a + b) + self.deviations() * math.sqrt((a + 1) * (b + 1) / (a + b + 2) ** 3)
        return a, b, near if 0 < near < 1 and self.uniform(0, 1) < 0.8 else self.probability()

    def zeta(self):
        if self.uniform(0, 1) < 0.15:
            return self.random.randint(2, 12), self.uniform(-30, 0)
        excess = self.choice([self.uniform(0, 10), self.decades(-self.digits, 0), self.decades(0, 2.5)])
        return 1 + excess, self.positive(200)

    def polygamma(self):
        n = self.choice([1, 2, self.random.randint(1, 12), int(self.decades(1, 2.7))])
        return n, self.choice([max(self.beside_poles(60), -99.5), self.positive(200), n * self.uniform(0.2, 0.6)])


def functions():
    """(name, exact function, arguments)"""
    kinds = [
        ("j{}", mp.besselj, 0, lambda d: [d.sign() * d.angle()]),
        ("y{}", mp.bessely, 0, lambda d: [d.angle()]),
        ("i{}", mp.besseli, 0, lambda d: [d.real(715)]),
        ("i{}e", mp.besseli, -1, lambda d: [d.real(715)]),
        ("k{}", mp.besselk, 0, lambda d: [d.positive(745)]),
        ("k{}e", mp.besselk, 1, lambda d: [d.positive(745)]),
    ]
    bessel = [(f"bessel_{name.format(n)}", scaled(f, n, sign), draw) for n in (0, 1) for name, f, sign, draw in kinds]
    return bessel + [
        ("erfcx", erfcx, lambda d: [max(d.real(100), -d.uniform(20, 27))]),
        ("erfinv", mp.erfinv, lambda d: [d.sign() * d.probability()]),
        ("ndtr", mp.ncdf, lambda d: [d.sign() * min(d.positive(39), 40)]),
        ("log_ndtr", lambda x: mp.log(mp.ncdf(x)) if x < 0 else mp.log1p(-mp.ncdf(-x)),
         lambda d: [max(min(d.real(200), d.uniform(30, 39)), -d.decades(1, 150))]),
        ("ndtri", ndtri, lambda d: [d.probability()]),
        ("gamma", mp.gamma, lambda d: [d.beside_poles(185)]),
        ("digamma", lambda x: mp.digamma(x) if x > 0 else mp.digamma(1 - x) - mp.pi * mp.cospi(x) / mp.sinpi(x),
         lambda d: [d.beside_poles(1000)]),
        ("logaddexp", lambda x, y: max(x, y) + mp.log1p(mp.exp(-abs(x - y))), lambda d: [d.real(800), d.real(800)]),
        ("lbeta", lbeta, lambda d: [d.positive(1000), d.positive(1000)]),
        ("zeta", zeta, Draw.zeta),
        ("polygamma", lambda n, x: (-1) ** (n + 1) * mp.factorial(n) * zeta(n + 1, x), Draw.polygamma),
        ("igamma", lambda a, x: gamma_tails(a, x)[0], Draw.gamma),
        ("igammac", lambda a, x: gamma_tails(a, x)[1], Draw.gamma),
        ("igamma_der_a", igamma_der_a, Draw.gamma),
        ("gamma_sample_der_alpha", gamma_sample_der_alpha, Draw.gamma),
        ("betainc", betainc, Draw.beta),
    ]


def row(name, function, arguments, single):
    """The text of a row, or None if the value is not a number in range."""
    exact = [mpf(x) for x in arguments]
    try:
        value = function(*exact)
    except (ValueError, ZeroDivisionError):
        return None
    least, most = (1e-44, 3.4e38) if single else (1e-322, 1.79e308)
    if not least < abs(value) < most:
        return None
    # The order of a derivative is not a variable, nor is an exponent that must be an integer.
    first = int(name == "polygamma" or name == "zeta" and arguments[1] < 0)
    h = mpf(2) ** -75
    nudged = ([x * (1 - h) if j == i else x for j, x in enumerate(exact)] for i in range(first, len(exact)))
    condition = sum(abs(function(*other) / value - 1) / h for other in nudged)
    return " ".join([*map(repr, arguments), mp.nstr(value, 18), f"{float(condition):.2g}"])


if __name__ == "__main__":
    times, file = int(sys.argv[1]) if sys.argv[1:] else 1, Path(sys.argv[2]) if sys.argv[2:] else OUTPUT
    with file.open("w") as out:
        for name, function, draw in functions():
            if sys.argv[3:] and name not in sys.argv[3:]:
                continue
            mp.prec = 280 if draw in (Draw.gamma, Draw.beta) else 120
            draws, rows = [Draw(f"{name} {times} {single}", single) for single in (False, True)], []
            while len(rows) < times * 30 * len(draw(Draw(0, False))):
                single = len(rows) % 2 == 1
                arguments = [float(np.float32(x) if single else x) for x in draw(draws[single])]
                rows += filter(None, [all(arguments) and row(name, function, arguments, single)])
            print(f"[{name}]", *rows, sep="\n", file=out, flush=True)
