//! Determinants and inverses of fixed real matrices up to 4x4, by cofactors. They give up wherever elimination would be
//! more accurate.
//!
//! The rounding error of a determinant is a few `ε` times the permanent of `|A|`, which is the same sum of products
//! with no signs. So the ratio of the two measures the cancellation, whatever the scales of the rows and columns.

use fusemat_core_expr::internal::Quad;
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixBase, Node, RealField};

/// The largest ratio of the permanent to the determinant that is accepted.
pub const MAX_CANCELLATION: f64 = 128.0;

/// The bounds on the sum of squares and on the determinant. Within them nothing overflows, the inverse included, and
/// what underflows is below `ε` times the determinant.
#[inline(always)]
pub fn bounds<X: RealField>() -> (X, X) {
    let (max_squares, min_determinant) = if size_of::<X>() == 4 { (1e12, 1e-18) } else { (1e96, 1e-144) };
    (X::from_f64(max_squares), X::from_f64(min_determinant))
}

#[inline(always)]
fn is_accurate<X: RealField>(determinant: X, permanent: X, squares: X) -> bool {
    let (max_squares, min_determinant) = bounds::<X>();
    (permanent * X::from_f64(1.0 / MAX_CANCELLATION) + min_determinant <= determinant.abs()) & (squares <= max_squares)
}

/// The determinant, and the columns of the inverse as far as they are in use.
type Expansion<X> = Option<(X, [[X; 4]; 4])>;

#[inline(always)]
fn of_2x2<X: RealField>(a: impl Fn(usize, usize) -> X) -> Expansion<X> {
    let [p, q, r, s] = [a(0, 0), a(0, 1), a(1, 0), a(1, 1)];
    let o = X::zero();
    let determinant = p * s - q * r;
    let t = X::one() / determinant;
    is_accurate(determinant, (p * s).abs() + (q * r).abs(), (p * p + q * q) + (r * r + s * s))
        .then_some((determinant, [[s * t, -r * t, o, o], [-q * t, p * t, o, o], [o; 4], [o; 4]]))
}

#[inline(always)]
fn of_3x3<X: RealField>(a: impl Fn(usize, usize) -> X + Copy, squares: X) -> Expansion<X> {
    #[inline(always)]
    fn terms<X: RealField>(a: impl Fn(usize, usize) -> X, i: usize, j: usize) -> [X; 2] {
        let ([p, q], [r, s]) = ([(i + 1) % 3, (i + 2) % 3], [(j + 1) % 3, (j + 2) % 3]);
        [a(p, r) * a(q, s), a(q, r) * a(p, s)]
    }
    #[inline(always)]
    fn cofactors<X: RealField>(a: impl Fn(usize, usize) -> X + Copy, i: usize) -> [X; 3] {
        let [x, y, z] = [terms(a, i, 0), terms(a, i, 1), terms(a, i, 2)];
        [x[0] - x[1], y[0] - y[1], z[0] - z[1]]
    }
    let [u, v, w] = [cofactors(a, 0), cofactors(a, 1), cofactors(a, 2)];
    let determinant = a(0, 0) * u[0] + a(0, 1) * u[1] + a(0, 2) * u[2];
    // The permanent is at most 2/9 of the norm cubed, which is cheaper, and settles most matrices.
    let (max_squares, min_determinant) = bounds::<X>();
    let bound = squares * squares * (squares * X::from_f64(4.0 / 81.0 / (MAX_CANCELLATION * MAX_CANCELLATION)));
    if !((bound + min_determinant * min_determinant <= determinant * determinant) & (squares <= max_squares)) {
        let term = |j: usize| a(0, j).abs() * (terms(a, 0, j)[0].abs() + terms(a, 0, j)[1].abs());
        is_accurate(determinant, term(0) + term(1) + term(2), squares).then_some(())?;
    }
    let t = X::one() / determinant;
    let o = X::zero();
    let scaled = |[x, y, z]: [X; 3]| [x * t, y * t, z * t, o];
    Some((determinant, [scaled(u), scaled(v), scaled(w), [o; 4]]))
}

/// The 2x2 minors of two columns, for rows that are one apart and two apart, cyclically; and their permanents.
#[inline(always)]
fn minors<X: RealField>(x: Quad<X>, y: Quad<X>) -> ([Quad<X>; 2], [Quad<X>; 2]) {
    let (near, across) = (x * y.rotated::<1>(), x * y.rotated::<2>());
    let near_back = x.rotated::<1>() * y;
    let across_back = across.rotated::<2>();
    ([near - near_back, across - across_back], [near.abs() + near_back.abs(), across.abs() + across_back.abs()])
}

/// The 3x3 minors of a column beside two others, with row `i` left out in lane `i`.
#[inline(always)]
fn minors_3x3<X: RealField>(x: Quad<X>, [near, across]: [Quad<X>; 2]) -> Quad<X> {
    x.rotated::<1>() * near.rotated::<2>() - x.rotated::<2>() * across.rotated::<1>()
        + x.rotated::<3>() * near.rotated::<1>()
}

#[inline(always)]
fn of_4x4<X: RealField>(a: impl Fn(usize, usize) -> X) -> Expansion<X> {
    let column = |j: usize| Quad([a(0, j), a(1, j), a(2, j), a(3, j)]);
    let [p, q, r, s] = [column(0), column(1), column(2), column(3)];
    let one = X::one();
    let ((left, left_bounds), (right, right_bounds)) = (minors(p, q), minors(r, s));
    let first = minors_3x3(q, right);
    let signs = Quad([one, -one, one, -one]);
    let permanents = left_bounds[0] * right_bounds[0].rotated::<2>()
        + left_bounds[1] * right_bounds[1].rotated::<1>() * Quad([X::from_f64(0.5); 4]);
    let [determinant, permanent, squares] =
        Quad::sums([p * signs * first, permanents, (p * p + q * q) + (r * r + s * s)]);
    if !is_accurate(determinant, permanent, squares) {
        return None;
    }
    let [w, x, y, z] = Quad::transposed([first, minors_3x3(p, right), minors_3x3(s, left), minors_3x3(r, left)]);
    let even = signs / Quad([determinant; 4]);
    let flip = Quad([-one; 4]);
    Some((determinant, [(Quad(w) * even).0, (Quad(x) * flip * even).0, (Quad(y) * even).0, (Quad(z) * flip * even).0]))
}

#[inline(always)]
fn expand<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Expansion<T::Real> {
    if const { T::IS_COMPLEX || !T::PRIMITIVE.is_float() || !matches!(D::FIXED, Some(2..=4)) } {
        return None;
    }
    let a = a.eval();
    let entry = |i: usize, j: usize| a[(i, j)].real();
    match a.nrows() {
        2 => of_2x2(entry),
        3 => of_3x3(entry, a.squared_norm()),
        _ => of_4x4(entry),
    }
}

#[inline(always)]
pub fn small_determinant<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Option<T> {
    expand(a).map(|(determinant, _)| T::from_real(determinant))
}

#[inline(always)]
pub fn small_inverse<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Option<Matrix<T, D, D>> {
    let (_, columns) = expand(a)?;
    Some(Matrix::from_fn_shaped(a.shape(), |i, j| T::from_real(columns[j][i])))
}
