//! Arguments, reference tables and comparisons that the math tests share.

use fusemat_kernels::math::{Exact, special};
use fusemat_kernels::{Complex, ComplexField, Number, RealField, SpecialFunctions};
use std::f64::consts::FRAC_PI_2;

/// A seeded stream of arguments that covers every exponent and dwells on the hard regions.
pub struct Arguments(u64);

impl Arguments {
    pub fn new(seed: u64) -> Self {
        Arguments(seed)
    }

    /// The high halves of two steps of a linear congruential generator.
    fn bits(&mut self) -> u64 {
        let mut step = || {
            self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            self.0 >> 32
        };
        (step() << 32) | step()
    }

    /// Uniform in `[-1, 1]`.
    pub fn uniform(&mut self) -> f64 {
        self.bits() as i64 as f64 / -(i64::MIN as f64)
    }

    /// Any bit pattern of `T`, NaN included.
    pub fn any<T: RealField>(&mut self) -> T {
        let bits = self.bits();
        T::from_f64(if size_of::<T>() == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) })
    }

    pub fn draw<T: RealField>(&mut self) -> T {
        let (u, offset) = (self.uniform(), self.uniform() * (-54.0 * self.uniform().abs()).exp2());
        T::from_f64(match self.bits() % 12 {
            0 | 1 => return self.any(),
            2 => u,
            3 => 4.0 * u,
            4 => 30.0 * u,
            5 => 110.0 * u,
            6 => 750.0 * u,
            7 => (1.5 * u).round() + offset,
            8 => (40.0 * u).round() / 2.0 + offset,
            9 => (26.0 * u.abs()).exp2().round() * FRAC_PI_2,
            10 => offset * T::min_positive().to_f64(),
            _ => u * T::max_finite().to_f64(),
        })
    }
}

/// Zeros, infinities, NaN, the ends of the range, and odd and even integers, with both signs.
pub fn special_values<T: RealField>() -> Vec<T> {
    let plain = [0.0, 0.5, 1.0, 1.5, 2.0, 3.0, f64::INFINITY, f64::NAN].map(T::from_f64);
    let largest_odd = T::from_f64(2.0) / T::epsilon() - T::one();
    let extreme = [T::min_positive() * T::epsilon(), T::min_positive(), largest_odd, T::max_finite()];
    plain.into_iter().chain(extreme).flat_map(|x| [x, -x]).collect()
}

/// Whether both have the same bits or both are NaN.
pub fn identical<T: RealField>(a: T, b: T) -> bool {
    a.to_f64().to_bits() == b.to_f64().to_bits() || (a.is_nan() && b.is_nan())
}

/// The spacing of the numbers of `T` at `x`.
pub fn ulp<T: RealField>(x: f64) -> f64 {
    let binade = f64::from_bits(x.to_bits() & f64::INFINITY.to_bits());
    binade.max(T::min_positive().to_f64()) * T::epsilon().to_f64()
}

/// The rows under `[name]` in a reference table, split into columns.
pub fn section<'a>(table: &'a str, name: &str) -> Vec<Vec<&'a str>> {
    let heading = format!("[{name}]");
    let lines = table.lines().skip_while(|line| *line != heading).skip(1).take_while(|line| !line.starts_with('['));
    let rows: Vec<_> = lines.map(|line| line.split(' ').collect()).collect();
    assert!(!rows.is_empty(), "no reference values for {name}");
    rows
}

pub fn from_hex(bits: &str) -> f64 {
    f64::from_bits(u64::from_str_radix(bits, 16).unwrap())
}

/// A real function, with an independent version of it in `f64`. One of a single argument ignores the second.
pub struct RealFunction<T> {
    pub name: &'static str,
    pub ours: fn(T, T) -> T,
    pub peer: fn(f64, f64) -> f64,
}

pub fn real_functions<T: SpecialFunctions>() -> Vec<RealFunction<T>> {
    macro_rules! table {
        ($($unary:ident $peer:expr),*; $($binary:ident $binary_peer:expr),*) => {
            vec![
                $(RealFunction { name: stringify!($unary), ours: |x: T, _| x.$unary(), peer: |x, _| $peer(x) },)*
                $(RealFunction { name: stringify!($binary), ours: T::$binary, peer: $binary_peer },)*
            ]
        };
    }
    // `libm::pow` is hundreds of ulps off for a base near 1 and an exponent past 2³¹.
    table!(
        exp libm::exp, exp_m1 libm::expm1, logistic peer_logistic,
        ln libm::log, ln_1p libm::log1p, log2 libm::log2, log10 libm::log10,
        sin libm::sin, cos libm::cos, tan libm::tan, asin libm::asin, acos libm::acos, atan libm::atan,
        sinh libm::sinh, cosh libm::cosh, tanh libm::tanh, asinh libm::asinh, acosh peer_acosh, atanh libm::atanh,
        erf libm::erf, erfc libm::erfc, lgamma libm::lgamma;
        pow f64::powf, hypot libm::hypot, atan2 libm::atan2
    )
}

/// Each special function, with its name and the number of its arguments.
pub fn special_functions<T: SpecialFunctions>() -> Vec<(&'static str, u32, fn(&[T]) -> T)> {
    macro_rules! table {
        ($($unary:ident)*; $($on_path:ident)*; $($binary:ident)*) => {
            vec![
                $((stringify!($unary), 1, |x| special::$unary(x[0])),)*
                $((stringify!($on_path), 1, |x| special::$on_path(x[0], &mut Exact)),)*
                $((stringify!($binary), 2, |x| special::$binary(x[0], x[1])),)*
                ("polygamma", 2, |x| special::polygamma(x[0].to_f64() as u32, x[1])),
                ("betainc", 3, |x| special::betainc(x[0], x[1], x[2])),
            ]
        };
    }
    table!(
        erfcx erfinv ndtr log_ndtr gamma digamma
        bessel_i0 bessel_i1 bessel_i0e bessel_i1e bessel_k0 bessel_k1 bessel_k0e bessel_k1e;
        ndtri bessel_j0 bessel_j1 bessel_y0 bessel_y1;
        logaddexp lbeta zeta igamma igammac igamma_der_a gamma_sample_der_alpha
    )
}

fn peer_logistic(x: f64) -> f64 {
    libm::exp(x.min(0.0)) / (1.0 + libm::exp(-x.abs()))
}

fn peer_acosh(x: f64) -> f64 {
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

pub fn complex_functions<T: RealField>() -> Vec<(&'static str, fn(Complex<T>) -> Complex<T>)> {
    macro_rules! table {
        ($($name:ident)*) => { vec![("sign", Number::sign), $((stringify!($name), ComplexField::$name)),*] };
    }
    table!(sqrt exp exp_m1 logistic ln ln_1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh)
}
