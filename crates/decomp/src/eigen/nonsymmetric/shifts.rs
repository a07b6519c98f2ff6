//! The shifts of the QR iteration, from the eigenvalues of 2x2 blocks, and the vector that introduces their bulge.

use super::to_complex;
use crate::scaling::{abs1, exponent, larger, times_power_of_two};
use crate::types::ComplexOf;
use core::ops::Range;
use fusemat_core_expr::{Complex, ComplexField, MatrixMut, Number, RealField, Scalar};
use num_traits::{One, Zero};

/// For a real matrix, both are real or they are conjugate.
pub type Shifts<T> = [ComplexOf<T>; 2];

/// The eigenvalues of `[a, b; c, d]` as offsets from its diagonal: `λ₁ = d + far = a + near` and `λ₂ = d - near`.
pub struct Roots<T: ComplexField> {
    /// `p ± √(p² + b c)` for `p = (a - d) / 2`, with the sign that does not cancel.
    pub far: ComplexOf<T>,
    /// `b c / far`.
    pub near: ComplexOf<T>,
}

impl<T: ComplexField> Roots<T> {
    /// Nothing overflows or cancels, but for the discriminant.
    #[inline]
    pub fn of([[a, b], [c, d]]: [[T; 2]; 2]) -> Self {
        let half_gap = (a - d).scale(T::Real::from_f64(0.5));
        let largest = larger(abs1(half_gap), geometric_mean(abs1(b), abs1(c)));
        if largest.is_zero() {
            return Self { far: Zero::zero(), near: Zero::zero() };
        }
        // Powers of two round nothing. These keep both factors in range, though one may be far larger than their mean.
        let e = i64::from(exponent(largest));
        let scale = times_power_of_two(T::Real::one(), e);
        let p = times_power_of_two(half_gap, -e);
        let product = match (!b.is_zero()).then(|| i64::from(exponent(b))) {
            Some(own) => times_power_of_two(b, -own) * times_power_of_two(c, own - 2 * e),
            None => T::zero(),
        };
        let discriminant = p * p + product;
        if !T::IS_COMPLEX && discriminant.real() < T::Real::zero() {
            let re = half_gap.real();
            let im = (-discriminant.real()).sqrt() * scale;
            return Self { far: Complex::new(re, im), near: Complex::new(-re, im) };
        }
        let root = discriminant.sqrt();
        let far = if (p.conj() * root).real() < T::Real::zero() { p - root } else { p + root };
        Self { far: to_complex(far.scale(scale)), near: to_complex(product.quotient(far).scale(scale)) }
    }

    /// Whether they are a conjugate pair of a real matrix.
    pub fn are_conjugate(&self) -> bool {
        !T::IS_COMPLEX && !self.far.im.is_zero()
    }
}

/// `√(x y)`, with one rounding less if the product is in range.
#[inline]
pub fn geometric_mean<X: RealField>(x: X, y: X) -> X {
    if x * y >= X::min_positive() && x * y <= X::max_finite() { (x * y).sqrt() } else { x.sqrt() * y.sqrt() }
}

/// Francis's shifts, the eigenvalues of the trailing 2x2 block. Of two real ones, that which is nearer to `d` is taken
/// twice.
pub fn standard<T: ComplexField>(block: [[T; 2]; 2]) -> Shifts<T> {
    let roots = Roots::of(block);
    let d = to_complex(block[1][1]);
    [if T::IS_COMPLEX || roots.are_conjugate() { d + roots.far } else { d - roots.near }, d - roots.near]
}

/// The most rows of the trailing block from which exceptional shifts are taken.
pub const WINDOW: usize = 8;

/// Exceptional shifts, from the Hessenberg block in the first `n >= 3` rows of `h`. Attempts alternate between ad hoc
/// shifts, which break the symmetry of eigenvalues on a circle, and an eigenvalue of the whole block, which separates
/// close conjugate pairs.
#[cold]
pub fn exceptional<T: ComplexField>(h: &[[T; WINDOW]; WINDOW], n: usize, attempt: usize) -> Shifts<T> {
    let subdiagonal = abs1(h[n - 1][n - 2]) + abs1(h[n - 2][n - 3]);
    let [re, im] =
        [[0.8, 0.55], [-0.45, 0.3], [0.15, 0.05]][attempt / 2 % 3].map(|x| T::Real::from_f64(x) * subdiagonal);
    let ad_hoc = [im, -im].map(|im| to_complex(h[n - 1][n - 1]) + Complex::new(re, im));
    match attempt.is_multiple_of(2).then(|| last_eigenvalue(h.map(|row| row.map(to_complex)), n)) {
        Some(value) if abs1(value) <= T::Real::max_finite() => {
            [value, if T::IS_COMPLEX { value } else { value.conj() }]
        }
        _ => ad_hoc,
    }
}

/// An eigenvalue, by explicit QR steps with one complex shift each, which no symmetry about the real axis can stall.
fn last_eigenvalue<C: ComplexField>(mut h: [[C; WINDOW]; WINDOW], n: usize) -> C {
    let last = n - 1;
    for _ in 0..60 {
        if abs1(h[last][last - 1]) <= C::Real::epsilon() * abs1(h[last][last]) {
            break;
        }
        let shift = standard([[h[n - 2][n - 2], h[n - 2][last]], [h[last][n - 2], h[last][last]]])[1];
        let shift = C::from_parts(shift.re, shift.im);
        let mut rotations = [(C::one(), C::zero()); WINDOW];
        (0..n).for_each(|k| h[k][k] -= shift);
        for k in 0..last {
            let norm = h[k][k].abs().hypot(h[k + 1][k].abs());
            if !norm.is_zero() {
                rotations[k] = (h[k][k].unscale(norm), h[k + 1][k].unscale(norm));
            }
            let (c, s) = rotations[k];
            let (upper, lower) = h.split_at_mut(k + 1);
            for (x, y) in upper[k][k..n].iter_mut().zip(&mut lower[0][k..n]) {
                (*x, *y) = (c.conj() * *x + s.conj() * *y, c * *y - s * *x);
            }
        }
        for (k, &(c, s)) in rotations[..last].iter().enumerate() {
            for row in &mut h[..k + 2] {
                (row[k], row[k + 1]) = (row[k] * c + row[k + 1] * s, row[k + 1] * c.conj() - row[k] * s.conj());
            }
        }
        (0..n).for_each(|k| h[k][k] += shift);
    }
    h[last][last]
}

/// The trailing rows and columns of `block`, with zeros below the subdiagonal and around them, and their number.
pub fn window<T: ComplexField>(m: &MatrixMut<'_, T>, block: &Range<usize>) -> ([[T; WINDOW]; WINDOW], usize) {
    let n = block.len().min(WINDOW);
    let entry = |i, j| if i < n && j < n && i <= j + 1 { m[(block.end - n + i, block.end - n + j)] } else { T::zero() };
    (core::array::from_fn(|i| core::array::from_fn(|j| entry(i, j))), n)
}

/// A multiple of the first column of `(H - s₀) (H - s₁)`, from the first two columns of `H`.
#[inline]
pub fn first_column<T: ComplexField>([[a, b], [c, d]]: [[T; 2]; 2], below: T, [first, second]: Shifts<T>) -> [T; 3] {
    let (x, y) = (to_complex(a) - first, to_complex(a) - second);
    let scale = abs1(y) + abs1(c);
    let own = |x: ComplexOf<T>| T::from_parts(x.re, x.im);
    if scale.is_zero() {
        return [T::zero(); 3];
    }
    let c = c.unscale(scale);
    [own(x * y.unscale(scale)) + b * c, c * own(x + (to_complex(d) - second)), c * below]
}

#[inline(always)]
pub fn two_by_two<T: Scalar>(m: &MatrixMut<'_, T>, k: usize) -> [[T; 2]; 2] {
    [[m[(k, k)], m[(k, k + 1)]], [m[(k + 1, k)], m[(k + 1, k + 1)]]]
}
