//! The Schur form as the logarithm, the square root and the powers need it: with regard to their branch cut along the
//! negative reals, and their branch point at zero.

use crate::balancing::Balancing;
use crate::error::{FunctionError, Outcome, check_input};
use crate::norms::{is_upper, one_norm};
use crate::rounding::{distance, may_come_from, rounding_bound};
use crate::schur::ComplexSchur;
use crate::support::{ComplexOf, PRINCIPAL, real, shifted};
use crate::{graded, triangular};
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::{Complex, ComplexField, Dyn, MatrixRef, MatrixX, Number, RealField, Triangle, VectorX};
use fusemat_decomp::internal::{check_memory, larger, smaller, times_power_of_two};
use fusemat_decomp::{Decompose, EigenDecompose, QrPivoting, SvdMethod, SvdOptions};
use num_traits::{One, Zero};

/// A triangular form whose zero eigenvalues are exact, semisimple and last, and whose others are on their side of the
/// cut.
#[derive(Clone, Debug)]
pub struct Principal<T: ComplexField> {
    schur: ComplexSchur<T>,
    /// The number of eigenvalues that are not zero. The rows of the others are zero.
    rank: usize,
    /// The triangle has been multiplied by `exp(-i phase)`, to bring a cluster from the cut to its upper side.
    pub phase: T::Real,
    is_self_adjoint: bool,
    /// For a graded matrix, its successive square roots. The form is that of the last.
    pub roots: Vec<MatrixX<T>>,
}

impl<T: ComplexField> Principal<T> {
    pub fn new(a: &MatrixX<T>) -> Outcome<Self> {
        check_input(a)?;
        if *a == a.adjoint() && !is_upper(a.view()) {
            return Self::self_adjoint(a);
        }
        let (balancing, b) = Balancing::new(a)?;
        // The eigenvalues outside this range are exact.
        let n = b.nrows();
        let mut active = b.balance()?.active();
        let mut schur = ComplexSchur::unbalanced(&b)?;
        let mut rank = n;
        if graded::has_small_eigenvalue(schur.t.block(active.start, active.start, active.len(), active.len()).view()) {
            check_memory::<T, Dyn, Dyn>(a.shape(), 10)?;
            if let Some(root) = graded::sqrt(a) {
                drop((schur, b));
                check_memory::<ComplexOf<T>, Dyn, Dyn>(a.shape(), PRINCIPAL)?;
                let mut principal = Self::new(&root)?;
                principal.roots.insert(0, root);
                return Ok(principal);
            }
        }
        // A negative eigenvalue would be an error, so there it is worth allowing for larger rounding errors in the
        // input.
        let margin = real::<T::Real>(if has_negative_eigenvalue::<T>(schur.t.view()) { 16.0 } else { 1.0 });
        let core = schur.t.block(active.start, active.start, active.len(), active.len());
        let is_core_singular = distance(core.view(), Complex::zero()) <= margin;
        if is_core_singular && (a - a.adjoint()).norm() <= rounding_bound(n, a.norm()) {
            return Self::self_adjoint(a);
        } else if is_core_singular || schur.t.diagonal().iter().any(|x| x.is_zero()) {
            let reordered = if is_core_singular { None } else { with_zeros_last(&b) };
            (schur, rank) = reordered.map_or_else(|| deflated(&b, margin), Ok)?;
            active = 0..if active.is_empty() { 0 } else { rank };
        }
        schur.balancing = Some(balancing);
        let mut principal = Self { schur, rank, phase: T::Real::zero(), is_self_adjoint: false, roots: Vec::new() };
        principal.leave_the_cut(active).map(|()| principal)
    }

    fn self_adjoint(a: &MatrixX<T>) -> Outcome<Self> {
        let n = a.nrows();
        let zero = T::Real::zero();
        let (mut values, vectors) = match graded_eigenpairs(a) {
            Some(pairs) => pairs,
            None => {
                let eigen = a.self_adjoint_eigen()?;
                let mut values = eigen.eigenvalues().eval();
                let largest = eigen.eigenvalues().lp_norm(T::Real::infinity());
                let low = -largest * T::Real::epsilon() * T::Real::from_usize(4 * n);
                let high = rounding_bound(n, largest);
                values.iter_mut().filter(|x| low <= **x && **x <= high).for_each(|x| *x = zero);
                (values, eigen.eigenvectors().eval())
            }
        };
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&k| values[k].is_zero());
        values = order.iter().map(|&k| values[k]).collect();
        let t = MatrixX::from_fn(n, n, |i, j| T::from_real(if i == j { values[i] } else { zero }));
        let schur = ComplexSchur::from_schur(t.view(), Some(MatrixX::from_fn(n, n, |i, j| vectors[(i, order[j])])));
        let rank = values.iter().filter(|x| !x.is_zero()).count();
        let is_self_adjoint = values.iter().all(|x| x >= zero);
        Ok(Self { schur, rank, phase: zero, is_self_adjoint, roots: Vec::new() })
    }

    /// Handles the eigenvalues in `active` that rounding may have moved below the negative reals. A complex triangle is
    /// rotated to bring them back, and a real one is checked.
    fn leave_the_cut(&mut self, active: Range<usize>) -> Outcome<()> {
        let t = &mut self.schur.t;
        let zero = T::Real::zero();
        let core = t.block(active.start, active.start, active.len(), active.len()).eval();
        let is_suspect =
            |z: ComplexOf<T>| z.im < zero && z.re < zero && may_come_from(core.view(), z, Complex::from_real(z.re));
        let suspects: Vec<usize> = active.filter(|&k| is_suspect(t[(k, k)])).collect();
        // A zero has a sign too, which would choose the other side.
        (0..t.nrows()).for_each(|k| t[(k, k)].im += zero);
        if suspects.is_empty() {
            return Ok(());
        } else if T::IS_COMPLEX {
            self.phase = suspects.iter().fold(zero, |phase, &k| larger(phase, t[(k, k)].im / t[(k, k)].re)) * real(2.0);
            self.phase = larger(self.phase, T::Real::epsilon() * real(4.0));
            *t *= Complex::new(zero, -self.phase).exp();
            return Ok(());
        }
        // A rounded rotation by `π` has a real root of modest norm. A Jordan block that rounding has split has a huge
        // one, which is meaningless.
        let growth = triangular::sqrt(core.clone()).norm() / core.norm().sqrt();
        if growth <= T::Real::from_usize(32 * core.nrows()) { Ok(()) } else { Err(FunctionError::NotReal) }
    }

    pub fn shape(&self) -> (usize, usize) {
        self.schur.t.shape()
    }

    pub fn is_singular(&self) -> bool {
        self.rank < self.schur.t.nrows()
    }

    /// The triangle of the eigenvalues that are not zero.
    ///
    /// # Errors
    ///
    /// If the matrix is real, and one is negative.
    pub fn triangle(&self) -> Outcome<MatrixX<ComplexOf<T>>> {
        let t = self.schur.t.top_left_corner(self.rank, self.rank);
        if has_negative_eigenvalue::<T>(t.view()) { Err(FunctionError::NotReal) } else { Ok(t.eval()) }
    }

    /// From `f` of the [triangle](Self::triangle) to `f(A)`, where `f(0) = 0`.
    pub fn restore(&self, mut f: MatrixX<ComplexOf<T>>) -> Outcome<MatrixX<T>> {
        let t = &self.schur.t;
        let rank = self.rank;
        if self.is_singular() {
            // [B C; 0 0] commutes with [F G; 0 0], so G = F B⁻¹ C.
            let solved = t.top_left_corner(rank, rank).upper().solve(t.top_right_corner(rank, t.ncols() - rank));
            let mut whole = MatrixX::zeros_shaped(t.shape());
            whole.top_right_corner_mut(rank, t.ncols() - rank).assign(&f * &solved);
            whole.top_left_corner_mut(rank, rank).assign(&f);
            f = whole;
        }
        let f = self.schur.restore(f)?;
        Ok(if self.is_self_adjoint { f.self_adjoint(Triangle::Lower).eval() } else { f })
    }

    pub fn sqrt(&self) -> Outcome<MatrixX<T>> {
        if let Some(root) = self.roots.first() {
            return Ok(root.clone());
        }
        self.restore(triangular::sqrt(self.triangle()?) * Complex::new(T::Real::zero(), self.phase * real(0.5)).exp())
    }
}

pub fn log<T: ComplexField>(a: &MatrixX<T>) -> Outcome<MatrixX<T>> {
    let change = shifted(a, -T::one());
    if one_norm(&change) <= real(0.5) {
        // The change is exact, and its Schur form has errors of its own size, not of the identity's.
        let schur = ComplexSchur::unbalanced(&change)?;
        let mut log = triangular::log(shifted(&schur.t, Complex::one()))?;
        log.diagonal_mut().assign(schur.t.diagonal().map(ComplexField::ln_1p));
        let log = schur.restore(log)?;
        return Ok(if *a == a.adjoint() { log.self_adjoint(Triangle::Lower).eval() } else { log });
    }
    match Principal::new(a) {
        Ok(principal) if !principal.is_singular() => {
            let log = triangular::log(principal.triangle()?)?;
            let log = principal.restore(shifted(log, Complex::new(T::Real::zero(), principal.phase)))?;
            Ok(log * T::from_real(times_power_of_two(T::Real::one(), principal.roots.len() as i64)))
        }
        Ok(_) | Err(FunctionError::NoRoot) => Err(FunctionError::Singular),
        Err(error) => Err(error),
    }
}

fn has_negative_eigenvalue<T: ComplexField>(t: MatrixRef<'_, ComplexOf<T>>) -> bool {
    !T::IS_COMPLEX && t.diagonal().iter().any(|z| z.im.is_zero() && z.re < T::Real::zero())
}

/// The eigenpairs of a positive semidefinite matrix whose diagonal spans many powers of ten, as that of a covariance of
/// unlike quantities does. They are the singular pairs of its Cholesky factor, which Jacobi's method finds each to its
/// own precision.
fn graded_eigenpairs<T: ComplexField>(a: &MatrixX<T>) -> Option<(VectorX<T::Real>, MatrixX<T>)> {
    let n = a.nrows();
    let diagonal = a.diagonal().real().eval();
    let epsilon = T::Real::epsilon();
    let least = diagonal.iter().filter(|x| !x.is_zero()).reduce(smaller)?;
    (least < diagonal.max_coeff() * epsilon.sqrt().sqrt()).then_some(())?;
    let ldlt = a.ldlt().ok().filter(|ldlt| ldlt.is_positive())?;
    let rank = ldlt.rank();
    let roots = ldlt.d().map(|x| T::from_real(x.sqrt())).eval();
    let l = ldlt.p().inverse() * (ldlt.l() * roots.as_diagonal()).eval().left_cols(rank).eval();
    let svd = l.full_svd_with(&SvdOptions::new().method(SvdMethod::Jacobi(QrPivoting::Full)).without_v()).ok()?;
    let values = VectorX::from_fn(n, |k, _| if k < rank { svd.singular_values()[k].abs2() } else { T::Real::zero() });
    Some((values, svd.u().eval()))
}

/// The form `[B C; 0 0]` of a matrix whose zero eigenvalues are exact, and the size of `B`, if they are plainly
/// semisimple.
fn with_zeros_last<T: ComplexField>(a: &MatrixX<T>) -> Option<(ComplexSchur<T>, usize)> {
    let n = a.nrows();
    let mut schur = a.schur().ok()?;
    let rank = schur.select(|z| !z.is_zero()).ok()?;
    let mut t = schur.t().eval();
    let is_semisimple = t.bottom_rows(n - rank).norm() <= rounding_bound(n, t.norm());
    t.bottom_rows_mut(n - rank).set_zero();
    is_semisimple.then(|| (ComplexSchur::from_schur(t.view(), Some(schur.u().eval())), rank))
}

/// The same for any singular matrix, in the basis of its left singular vectors, and the size of `B`.
fn deflated<T: ComplexField>(a: &MatrixX<T>, margin: T::Real) -> Outcome<(ComplexSchur<T>, usize)> {
    let n = a.nrows();
    let svd = a.svd()?;
    let values = svd.singular_values();
    let mut u = svd.u().eval();
    let threshold = rounding_bound(n, values[0]) * larger(margin, real(4.0));
    let rank = values.iter().take(n - 1).take_while(|&value| value > threshold).count();
    let mut t = MatrixX::<T>::zeros(n, n);
    if rank > 0 {
        // Zero is semisimple if the range does not meet the kernel. Both are known to within this angle.
        let cosine = (svd.v().left_cols(rank).adjoint() * u.left_cols(rank)).singular_values()?[rank - 1];
        if cosine <= smaller(threshold / values[rank - 1], real(0.01)) {
            return Err(FunctionError::NoRoot);
        }
        let rows = (u.left_cols(rank).adjoint() * a * &u).eval();
        let schur = rows.left_cols(rank).schur()?;
        t.top_left_corner_mut(rank, rank).assign(schur.t());
        t.top_right_corner_mut(rank, n - rank).assign(schur.u().adjoint() * rows.right_cols(n - rank));
        let range = (u.left_cols(rank) * schur.u()).eval();
        u.left_cols_mut(rank).assign(range);
    }
    Ok((ComplexSchur::from_schur(t.view(), Some(u)), rank))
}
