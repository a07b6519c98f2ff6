//! The complex Schur form, on whose triangle the functions of a matrix are computed.

use crate::balancing::{Balancing, MAX_UNBALANCED};
use crate::error::{FunctionError, Outcome, check_accuracy, check_result};
use crate::norms::{is_upper, one_norm};
use crate::support::{ComplexOf, from_complex, real, to_complex};
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, Dyn, JacobiRotation, MatrixRef, MatrixX, Number, RealField};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::larger;
use num_traits::Zero;

/// `A = W T W⁻¹` for a complex upper triangular `T`, so that `f(A) = W f(T) W⁻¹`.
///
/// `W` is a balancing, then the Schur vectors `U`, then the rotations that split the 2x2 blocks of a real Schur form.
/// So for a real matrix, the costly parts stay real.
#[derive(Clone, Debug)]
pub struct ComplexSchur<T: ComplexField> {
    pub t: MatrixX<ComplexOf<T>>,
    /// `None` for the identity.
    pub u: Option<MatrixX<T>>,
    pub balancing: Option<Balancing<Dyn>>,
    rotations: Vec<(usize, JacobiRotation<ComplexOf<T>>)>,
}

impl<T: ComplexField> ComplexSchur<T> {
    /// The form of any square matrix, unless the errors of its eigenvalues would swamp the values of `f`.
    pub fn new(a: &MatrixX<T>, f: &dyn Fn(ComplexOf<T>) -> ComplexOf<T>) -> Outcome<Self> {
        if one_norm(a) <= real(MAX_UNBALANCED) {
            return Self::unbalanced(a);
        }
        let (balancing, b) = Balancing::new(a)?;
        let schur = Self { balancing: Some(balancing), ..Self::unbalanced(&b)? };
        if check_accuracy(one_norm(&b) * T::Real::epsilon()).is_err() {
            schur.check_values(&b, f)?;
        }
        Ok(schur)
    }

    /// The error of an eigenvalue is what the residual of its Schur vector shows, and what rounding may hide in that.
    #[cold]
    fn check_values(&self, a: &MatrixX<T>, f: &dyn Fn(ComplexOf<T>) -> ComplexOf<T>) -> Outcome<()> {
        let Some(u) = &self.u else { return Ok(()) };
        let (mut u, a) = (u.map(to_complex).eval(), a.map(to_complex).eval());
        self.rotations.iter().for_each(|&(k, rotation)| u.rotate_cols(k, k + 1, rotation));
        let sizes = u.cwise_abs().eval();
        let errors = ((&a * &u - &u * &self.t).cwise_abs() + a.cwise_abs() * &sizes * T::Real::epsilon()).eval();
        // Longer steps also show a value that has underflowed only through the error.
        let margin = real::<T::Real>(8.0);
        let mut change = T::Real::zero();
        let mut largest = T::Real::min_positive();
        for (k, z) in self.t.diagonal().iter().enumerate() {
            // The steps are along the real axis, or away from it, so that none crosses a cut there.
            let error = errors.col(k).dot(sizes.col(k)) * margin;
            let steps =
                [Complex::from(error), Complex::from(-error), Complex::new(T::Real::zero(), error.copysign(z.im))];
            change = steps.iter().fold(change, |change, &step| larger(change, Number::abs(f(z + step) - f(z))));
            largest = larger(largest, Number::abs(f(z)));
        }
        if largest.is_finite() { check_accuracy(change / largest / margin) } else { Ok(()) }
    }

    /// The form of a finite matrix, as it is.
    pub fn unbalanced(a: &MatrixX<T>) -> Outcome<Self> {
        if is_upper(a.view()) {
            return Ok(Self::from_schur(a.view(), None));
        }
        let schur = a.schur()?;
        Ok(Self::from_schur(schur.t(), Some(schur.u().eval()).filter(|u| !u.is_identity(T::Real::zero()))))
    }

    /// From a triangular matrix, or a real one with blocks `[a b; c a]` on its diagonal, where `b c < 0`.
    pub fn from_schur(t: MatrixRef<'_, T>, u: Option<MatrixX<T>>) -> Self {
        let mut t = t.map(to_complex).eval();
        let mut rotations = Vec::new();
        for k in 1..t.nrows() {
            let a = t[(k, k)].re;
            let b = t[(k - 1, k)].re;
            let c = t[(k, k - 1)];
            if !c.is_zero() {
                // The rotation takes the first axis to the eigenvector (iμ, c) of a + iμ.
                let imag = if b == -c.re { b.abs() } else { b.abs().sqrt() * c.re.abs().sqrt() };
                let rotation = JacobiRotation::givens(Complex::new(T::Real::zero(), imag), c).0;
                t.rotate_rows(k - 1, k, rotation.adjoint());
                t.rotate_cols(k - 1, k, rotation);
                (t[(k - 1, k - 1)], t[(k, k - 1)], t[(k, k)]) =
                    (Complex::new(a, imag), Complex::zero(), Complex::new(a, -imag));
                rotations.push((k - 1, rotation));
            }
        }
        Self { t, u, balancing: None, rotations }
    }

    /// Another matrix, in the basis that makes the balanced one triangular.
    pub fn in_its_basis(&self, m: &MatrixX<T>) -> MatrixX<ComplexOf<T>> {
        let mut m = self.u.as_ref().map_or_else(|| m.clone(), |u| (u.adjoint() * m * u).eval()).map(to_complex).eval();
        for &(k, rotation) in &self.rotations {
            m.rotate_rows(k, k + 1, rotation.adjoint());
            m.rotate_cols(k, k + 1, rotation);
        }
        m
    }

    /// From `f(T)` to `f(A)`. For a real matrix, `f` is known to be real, and what rounding adds to that is dropped.
    pub fn restore(&self, f: MatrixX<ComplexOf<T>>) -> Outcome<MatrixX<T>> {
        self.finish(self.unrotate(f))
    }

    /// The same for a function that may not be real.
    pub fn restore_if_real(&self, f: MatrixX<ComplexOf<T>>) -> Outcome<MatrixX<T>> {
        let f = check_result(self.unrotate(f))?;
        if !T::IS_COMPLEX && f.imag().norm() > T::Real::epsilon().sqrt() * f.real().norm() {
            return Err(FunctionError::NotReal);
        }
        self.finish(f)
    }

    fn unrotate(&self, mut f: MatrixX<ComplexOf<T>>) -> MatrixX<ComplexOf<T>> {
        for &(k, rotation) in &self.rotations {
            f.rotate_rows(k, k + 1, rotation);
            f.rotate_cols(k, k + 1, rotation.adjoint());
        }
        f
    }

    fn finish(&self, f: MatrixX<ComplexOf<T>>) -> Outcome<MatrixX<T>> {
        let mut f = f.map(from_complex::<T>).eval();
        if let Some(u) = &self.u {
            let half = (u * &f).eval();
            f.assign(&half * u.adjoint());
        }
        check_result(if let Some(balancing) = &self.balancing { balancing.undo(f) } else { f })
    }
}
