//! The SVD and the self-adjoint eigenproblem of real 3x3 matrices, with no branch on a lane.
//!
//! The most isolated eigenvector of a symmetric matrix has a stable closed form. In a basis that starts with it, one
//! Jacobi rotation nearly diagonalizes the matrix. Further sweeps run while any lane needs them, so the accuracy is
//! that of Jacobi's method, whatever the start. The SVD takes the basis from `Aᵀ A`, but rotates the columns of `A`
//! itself.
//!
//! M. Hestenes, "Inversion of matrices by biorthogonalization and related results", J. SIAM 6(1), 1958.
//! W. Scherzinger and C. Dohrmann, "A robust algorithm for finding the eigenvalues and eigenvectors of 3x3 symmetric
//! matrices", Comput. Methods Appl. Mech. Engrg. 197, 2008.

use fusemat_core_expr::RealField;
use fusemat_core_expr::internal::lanes::{Lanes, Mask};

/// Convergence is quadratic, and one or two are usual.
const MAX_SWEEPS: usize = 12;
/// In units of `ε`: the cosine of two columns that count as orthogonal, and the norm of one that counts as zero.
const TOLERANCE: f64 = 4.0;

pub type Column<V> = [V; 3];
/// Three columns.
pub type Square<V> = [Column<V>; 3];

pub struct Svd3<V: Lanes> {
    pub u: Square<V>,
    /// The largest first.
    pub values: Column<V>,
    pub v: Square<V>,
    /// False if the matrix or a value is not finite, or the sweeps have not ended.
    pub is_done: V::Mask,
}

pub struct Eigen3<V: Lanes> {
    /// The least first.
    pub values: Column<V>,
    pub vectors: Square<V>,
    /// As for the SVD.
    pub is_done: V::Mask,
}

/// Runs the body for the pairs of a sweep, with constant indices. `k` is the third.
macro_rules! sweep {
    ($i:ident, $j:ident, $k:pat => $body:block) => {
        sweep!(@ ($i, $j, $k) $body (1, 2, 0) (0, 1, 2) (0, 2, 1))
    };
    (@ $pattern:tt $body:block $($indices:tt)*) => {$({
        let $pattern: (usize, usize, usize) = $indices;
        $body
    })*};
}

/// The same for the comparisons that sort three values.
macro_rules! sort {
    ($i:ident, $j:ident => $body:block) => {
        sweep!(@ ($i, $j, _) $body (0, 1, 2) (1, 2, 0) (0, 1, 2))
    };
}

#[inline(always)]
pub fn svd<V: Lanes>(a: Square<V>) -> Svd3<V> {
    let (a, [unit, tiny_unit]) = normalized(a);
    let [x, y, z] = a;
    let gram =
        [[dot(x, x), dot(x, y), dot(x, z)], [dot(x, y), dot(y, y), dot(y, z)], [dot(x, z), dot(y, z), dot(z, z)]];
    let mut v = nearly_eigenvectors(gram);
    // `W = A V`, whose columns become orthogonal.
    let mut w = [times(a, v[0]), times(a, v[1]), times(a, v[2])];
    let tolerance = unit.splat(V::Real::epsilon()) * unit.constant(TOLERANCE);
    let (zero, negligible) = (unit.constant(0.0), tolerance * tolerance);
    let mut is_changed = zero.less(zero);
    for _ in 0..MAX_SWEEPS {
        is_changed = zero.less(zero);
        sweep!(i, j, _ => {
            let (alpha, beta, gamma) = (dot(w[i], w[i]), dot(w[j], w[j]), dot(w[i], w[j]));
            let excess = gamma * (unit.constant(1.0) / tolerance);
            let is_needed = (alpha * beta).less(excess * excess) & negligible.less(alpha) & negligible.less(beta);
            if is_needed.any() {
                let rotation = Rotation::new(alpha, beta, gamma, is_needed);
                [w[i], w[j]] = rotation.of_columns(w[i], w[j]);
                [v[i], v[j]] = rotation.of_columns(v[i], v[j]);
                is_changed = is_changed | is_needed;
            }
        });
        if !is_changed.any() {
            break;
        }
    }
    let mut squares = [dot(w[0], w[0]), dot(w[1], w[1]), dot(w[2], w[2])];
    sort!(i, j => {
        let is_swapped = squares[i].less(squares[j]);
        [squares[i], squares[j]] = swapped(is_swapped, squares[i], squares[j]);
        [w[i], w[j]] = swapped_columns(is_swapped, w[i], w[j]);
        [v[i], v[j]] = swapped_columns(is_swapped, v[i], v[j]);
    });
    let norms = [squares[0].sqrt(), squares[1].sqrt(), squares[2].sqrt()];
    let mut u = [over(w[0], norms[0]), over(w[1], norms[1]), over(w[2], norms[2])];
    // A column that is only rounding error has no direction, so any that completes the basis will do.
    if (!negligible.less(squares[2])).any() {
        u[0] = chosen(negligible.less(squares[0]), u[0], [unit.constant(1.0), zero, zero]);
        u[1] = chosen(negligible.less(squares[1]), u[1], basis_from(u[0])[1]);
        u[2] = chosen(negligible.less(squares[2]), u[2], cross(u[0], u[1]));
    }
    let values = scaled(scaled(norms, tiny_unit), unit);
    Svd3 { u, values, v, is_done: !is_changed & are_finite(values) }
}

/// Reads the lower triangle.
#[inline(always)]
pub fn self_adjoint_eigen<V: Lanes>([x, y, z]: Square<V>) -> Eigen3<V> {
    let (a, [unit, tiny_unit]) = normalized([x, [x[1], y[1], y[2]], [x[2], y[2], z[2]]]);
    let mut v = nearly_eigenvectors(a);
    // The diagonal of `Vᵀ A V`, and its other entries, by the index that they lack.
    let w = [times(a, v[0]), times(a, v[1]), times(a, v[2])];
    let mut diagonal = [dot(v[0], w[0]), dot(v[1], w[1]), dot(v[2], w[2])];
    let mut others = [dot(v[1], w[2]), dot(v[0], w[2]), dot(v[0], w[1])];
    let (zero, tolerance) = (unit.constant(0.0), unit.splat(V::Real::epsilon()) * unit.constant(TOLERANCE));
    let mut is_changed = zero.less(zero);
    for _ in 0..MAX_SWEEPS {
        is_changed = zero.less(zero);
        sweep!(i, j, k => {
            let (gamma, is_needed) = (others[k], tolerance.less(others[k].abs()));
            if is_needed.any() {
                let rotation = Rotation::new(diagonal[i], diagonal[j], gamma, is_needed);
                let shift = rotation.sin / rotation.cos * gamma;
                diagonal[i] = (diagonal[i] - shift).where_else(is_needed, diagonal[i]);
                diagonal[j] = (diagonal[j] + shift).where_else(is_needed, diagonal[j]);
                others[k] = zero.where_else(is_needed, gamma);
                [others[j], others[i]] = rotation.of(others[j], others[i]);
                [v[i], v[j]] = rotation.of_columns(v[i], v[j]);
                is_changed = is_changed | is_needed;
            }
        });
        if !is_changed.any() {
            break;
        }
    }
    sort!(i, j => {
        let is_swapped = diagonal[j].less(diagonal[i]);
        [diagonal[i], diagonal[j]] = swapped(is_swapped, diagonal[i], diagonal[j]);
        [v[i], v[j]] = swapped_columns(is_swapped, v[i], v[j]);
    });
    let values = scaled(scaled(diagonal, tiny_unit), unit);
    Eigen3 { values, vectors: v, is_done: !is_changed & are_finite(values) }
}

/// The matrix with its largest entry in `[1, 2)`, and two powers of two that it was divided by. The second is 1 unless
/// the matrix is subnormal.
#[inline(always)]
fn normalized<V: Lanes>([x, y, z]: Square<V>) -> (Square<V>, [V; 2]) {
    let largest = largest(x).max(largest(y)).max(largest(z));
    let (one, least) = (largest.constant(1.0), largest.splat(V::Real::min_positive()));
    let unit = largest.binade().max(least);
    let mut a = [scaled(x, one / unit), scaled(y, one / unit), scaled(z, one / unit)];
    let mut tiny_unit = one;
    if largest.less(least).any() {
        tiny_unit = (largest * (one / unit)).binade().max(least);
        a = [over(a[0], tiny_unit), over(a[1], tiny_unit), over(a[2], tiny_unit)];
    }
    (a, [unit, tiny_unit])
}

/// An orthonormal basis whose first vector belongs to the most isolated eigenvalue of a symmetric matrix of about
/// norm 1.
#[inline(always)]
fn nearly_eigenvectors<V: Lanes>([x, y, z]: Square<V>) -> Square<V> {
    let number = |value: f64| x[0].constant(value);
    let epsilon = x[0].splat(V::Real::epsilon());
    // Shifted and scaled to trace 0 and ‖B‖² = 6, the eigenvalues are the roots of λ³ - 3 λ = det B.
    let mean = (x[0] + y[1] + z[2]) * number(1.0 / 3.0);
    let (diagonal, others) = ([x[0] - mean, y[1] - mean, z[2] - mean], [y[2], x[2], x[1]]);
    let size = (dot(diagonal, diagonal) * number(1.0 / 6.0) + dot(others, others) * number(1.0 / 3.0)).sqrt();
    let factor = number(1.0) / size.max(epsilon);
    let ([a, b, c], [p, q, r]) = (scaled(diagonal, factor), scaled(others, factor));
    let determinant = a * (b * c - p * p) + r * (p * q - r * c) + q * (r * p - b * q);
    // The most isolated is the largest in size, and lies in [√3, 2]. A parabola through three exact points comes within
    // 10⁻³ of it, and each of Halley's steps cubes that.
    let d = -(-determinant.abs()).max(number(-2.0));
    let mut root = number(1.732_050_807_568_877) + d * (number(0.160_694) - d * number(0.013_36));
    for _ in 0..size_of::<V::Real>() / 4 {
        let value = root * (root * root - number(3.0)) - d;
        let slope = number(3.0) * (root * root - number(1.0));
        root = root - value * slope / (slope * slope - number(3.0) * root * value);
    }
    let root = root.times_sign_of(determinant);
    // Each column of the adjugate of B - λ I is a multiple of the eigenvector. The longest has the largest diagonal
    // entry.
    let (a, b, c) = (a - root, b - root, c - root);
    let [first, second, third] = [b * c - p * p, a * c - q * q, a * b - r * r];
    let [yz, xz, xy] = [q * r - a * p, p * r - b * q, p * q - c * r];
    let column = chosen(first.less(second), [xy, second.max(epsilon), yz], [first.max(epsilon), xy, xz]);
    let column = chosen(first.max(second).less(third), [xz, yz, third.max(epsilon)], column);
    basis_from(over(column, dot(column, column).sqrt()))
}

/// Completes a unit vector to an orthonormal basis, by the reflection that takes it to the last axis.
#[inline(always)]
fn basis_from<V: Lanes>([x, y, z]: Column<V>) -> Square<V> {
    let one = x.constant(1.0);
    let factor = one / (one + z.abs());
    let mixed = -(x * y * factor);
    let first = [one - x * x * factor, mixed, -x.times_sign_of(z)];
    [[x, y, z], first, [mixed, one - y * y * factor, -y.times_sign_of(z)]]
}

/// The rotation by at most `π/4` that diagonalizes `[α, γ; γ, β]`. It leaves the lanes alone that do not need it.
#[derive(Clone, Copy)]
struct Rotation<V: Lanes> {
    cos: V,
    sin: V,
    is_needed: V::Mask,
}

impl<V: Lanes> Rotation<V> {
    /// With `τ = β - α` and `h = √(τ² + 4 γ²)`, the tangent is `± 2 γ / (|τ| + h)`.
    #[inline(always)]
    fn new(alpha: V, beta: V, gamma: V, is_needed: V::Mask) -> Self {
        /// Keeps the squares of the smallest arguments from underflow.
        const BOOST: f64 = (1 << 20) as f64;
        let (tau, twice) = ((beta - alpha) * alpha.constant(BOOST), gamma * gamma.constant(2.0 * BOOST));
        let h = (tau * tau + twice * twice).sqrt();
        let norm = ((h + h) * (h + tau.abs())).sqrt();
        Self { cos: (h + tau.abs()) / norm, sin: twice.times_sign_of(tau) / norm, is_needed }
    }

    #[inline(always)]
    fn of(self, x: V, y: V) -> [V; 2] {
        let Self { cos, sin, is_needed } = self;
        [(cos * x - sin * y).where_else(is_needed, x), (sin * x + cos * y).where_else(is_needed, y)]
    }

    #[inline(always)]
    fn of_columns(self, x: Column<V>, y: Column<V>) -> [Column<V>; 2] {
        let [p, q, r] = [self.of(x[0], y[0]), self.of(x[1], y[1]), self.of(x[2], y[2])];
        [[p[0], q[0], r[0]], [p[1], q[1], r[1]]]
    }
}

#[inline(always)]
fn dot<V: Lanes>(x: Column<V>, y: Column<V>) -> V {
    x[0] * y[0] + x[1] * y[1] + x[2] * y[2]
}

#[inline(always)]
fn cross<V: Lanes>(x: Column<V>, y: Column<V>) -> Column<V> {
    [x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]]
}

#[inline(always)]
fn times<V: Lanes>([x, y, z]: Square<V>, v: Column<V>) -> Column<V> {
    [dot([x[0], y[0], z[0]], v), dot([x[1], y[1], z[1]], v), dot([x[2], y[2], z[2]], v)]
}

#[inline(always)]
fn scaled<V: Lanes>(x: Column<V>, factor: V) -> Column<V> {
    [x[0] * factor, x[1] * factor, x[2] * factor]
}

#[inline(always)]
fn over<V: Lanes>(x: Column<V>, divisor: V) -> Column<V> {
    [x[0] / divisor, x[1] / divisor, x[2] / divisor]
}

#[inline(always)]
fn largest<V: Lanes>(x: Column<V>) -> V {
    x[0].abs().max(x[1].abs()).max(x[2].abs())
}

#[inline(always)]
fn are_finite<V: Lanes>(x: Column<V>) -> V::Mask {
    let infinity = x[0].splat(V::Real::infinity());
    x[0].abs().less(infinity) & x[1].abs().less(infinity) & x[2].abs().less(infinity)
}

#[inline(always)]
fn chosen<V: Lanes>(mask: V::Mask, x: Column<V>, y: Column<V>) -> Column<V> {
    [x[0].where_else(mask, y[0]), x[1].where_else(mask, y[1]), x[2].where_else(mask, y[2])]
}

/// The pair, exchanged where the mask is true.
#[inline(always)]
pub fn swapped<V: Lanes>(mask: V::Mask, x: V, y: V) -> [V; 2] {
    [y.where_else(mask, x), x.where_else(mask, y)]
}

#[inline(always)]
fn swapped_columns<V: Lanes>(mask: V::Mask, x: Column<V>, y: Column<V>) -> [Column<V>; 2] {
    [chosen(mask, y, x), chosen(mask, x, y)]
}
