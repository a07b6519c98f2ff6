//! Cheap approximations to an inverse, which make Krylov methods converge sooner.

mod accumulator;
mod incomplete_cholesky;
mod incomplete_lu;
mod multigrid;

pub use incomplete_cholesky::IncompleteCholesky;
pub use incomplete_lu::IncompleteLut;
pub use multigrid::{Multigrid, MultigridOptions};

use crate::direct::{SparseFactorization, SparseLblt, SparseLdlt, SparseLlt, SparseLu};
use crate::operator::{AdjointOperator, FnOperator, LinearOperator};
use fusemat_core_expr::{ComplexField, Const, Dyn, Number, Operand, Vector, VectorMut, VectorRef};
use fusemat_decomp::internal::larger;
use num_traits::Zero;

/// A linear map that is near to `A⁻¹`. Besides the types that are made for it, a [`FnOperator`] is one, and so is a
/// factorization, such as that of an earlier matrix, though its solves allocate.
#[doc = example!(spd;
    "struct Quarter;",
    "impl Preconditioner<f64> for Quarter {",
    "    fn apply(&self, r: VectorRef<'_, f64>, mut z: VectorMut<'_, f64>) {",
    "        z.assign(r / 4.0);",
    "    }",
    "}",
    "ConjugateGradient::new().preconditioner(Quarter).solve(&a, vector![1.0, 2.0])?;"
)]
pub trait Preconditioner<T: ComplexField> {
    /// Overwrites `z` with about `A⁻¹ r`.
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>);

    /// The length of its vectors, if it has one, which a solver then checks.
    fn unknowns(&self) -> Option<usize> {
        None
    }

    /// What it multiplies each coefficient by, if that is all it does. A solver then fuses it with its own loops.
    fn as_diagonal(&self) -> Option<&[T]> {
        None
    }

    #[doc(hidden)]
    fn is_default(&self) -> bool {
        false
    }
}

impl<T: ComplexField, P: Preconditioner<T> + ?Sized> Preconditioner<T> for &P {
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        P::apply(self, r, z);
    }
    fn unknowns(&self) -> Option<usize> {
        P::unknowns(self)
    }
    fn as_diagonal(&self) -> Option<&[T]> {
        P::as_diagonal(self)
    }
    fn is_default(&self) -> bool {
        P::is_default(self)
    }
}

/// The signature of [`Preconditioner::apply`].
type ApplyFn<P, T> = fn(&P, VectorRef<'_, T>, VectorMut<'_, T>);

/// No preconditioning.
#[doc = example!(a; "BiCgStab::new().preconditioner(IdentityPreconditioner).solve(&a, vector![1.0, 5.0])?;")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IdentityPreconditioner;

impl<T: ComplexField> Preconditioner<T> for IdentityPreconditioner {
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        precompiled!(|r, mut z: VectorMut<'_, T>| z.assign(r), fn(VectorRef<'_, T>, VectorMut<'_, T>))(r, z);
    }
}

/// What a solver has unless it is given another: a [`DiagonalPreconditioner`] if the operator knows its diagonal, and
/// otherwise none. For the self-adjoint methods it takes absolute values.
///
/// Where an entry of the diagonal is tiny beside its row, a second diagonal has the size of the row in its place. The
/// more promising one is tried first, and the other if that fails.
#[doc = example!("assert_eq!(Minres::new(), Minres::new().preconditioner(DefaultPreconditioner));")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DefaultPreconditioner;

impl<T: ComplexField> Preconditioner<T> for DefaultPreconditioner {
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        IdentityPreconditioner.apply(r, z);
    }
    fn is_default(&self) -> bool {
        true
    }
}

/// The Jacobi preconditioner, which divides by a diagonal. A zero there acts as 1.
#[doc = example!(a;
    "Gmres::new().preconditioner(DiagonalPreconditioner::new(a.diagonal())).solve(&a, vector![1.0, 5.0])?;"
)]
///
/// # References
///
/// Y. Saad, *Iterative Methods for Sparse Linear Systems*, 2nd edition, SIAM, 2003, chapter 10.
#[doc(alias = "Jacobi")]
#[derive(Clone, Debug, PartialEq)]
pub struct DiagonalPreconditioner<T: ComplexField>(Vector<T, Dyn>);

impl<T: ComplexField> DiagonalPreconditioner<T> {
    /// From the diagonal of a matrix.
    #[doc = example!("assert_eq!(DiagonalPreconditioner::new(vector![4.0, 0.0]).as_diagonal().unwrap(), [0.25, 1.0]);")]
    pub fn new(diagonal: impl Operand<Scalar = T, Cols = Const<1>>) -> Self {
        Self::inverting(fusemat_core_expr::internal::evaluate_as::<Dyn, Const<1>, _>(diagonal).view(), false)
    }

    /// For least squares: a multiple of the diagonal of `AᴴA`.
    #[doc = example!(a;
        "let columns = DiagonalPreconditioner::for_least_squares(&a);",
        "let solver = LeastSquaresConjugateGradient::new().preconditioner(columns);",
        "solver.solve(&a, vector![1.0, 5.0])?;"
    )]
    #[doc(alias = "LeastSquareDiagonalPreconditioner")]
    pub fn for_least_squares(a: &(impl AdjointOperator<T> + ?Sized)) -> Self {
        Self::of_norms(a.known_column_norms().unwrap_or_else(|| Vector::<T::Real, Dyn>::ones(a.shape().1)).view())
    }

    pub(crate) fn inverting(diagonal: VectorRef<'_, T>, is_absolute: bool) -> Self {
        let inverse = |x: T| Some(T::one().quotient(if is_absolute { T::from_real(x.abs()) } else { x }));
        Self(diagonal.iter().map(|x| inverse(x).filter(|x| x.is_finite()).unwrap_or(T::one())).collect())
    }

    fn multiply(&self, r: VectorRef<'_, T>, mut z: VectorMut<'_, T>) {
        z.assign(r.cwise_product(&self.0));
    }

    /// The norms are taken relative to the largest, so that their squares stay in range.
    pub(crate) fn of_norms(norms: VectorRef<'_, T::Real>) -> Self {
        let largest = norms.iter().fold(T::Real::zero(), larger);
        Self::new(norms.map(|norm| T::from_real((norm / largest).abs2())))
    }
}

impl<T: ComplexField> Preconditioner<T> for DiagonalPreconditioner<T> {
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        precompiled!(DiagonalPreconditioner::<T>::multiply, ApplyFn<DiagonalPreconditioner<T>, T>)(self, r, z);
    }
    fn unknowns(&self) -> Option<usize> {
        Some(self.0.len())
    }
    fn as_diagonal(&self) -> Option<&[T]> {
        Some(self.0.as_slice())
    }
}

impl<T: ComplexField, F: Fn(VectorRef<'_, T>, VectorMut<'_, T>), G> Preconditioner<T> for FnOperator<F, G> {
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        LinearOperator::apply(self, r, z);
    }
    fn unknowns(&self) -> Option<usize> {
        Some(self.shape().1)
    }
}

macro_rules! factorizations {
    ($($type:ident)*) => {$(
        impl<T: ComplexField> Preconditioner<T> for $type<T> {
            fn apply(&self, r: VectorRef<'_, T>, mut z: VectorMut<'_, T>) {
                z.assign(self.solve(r));
            }
            fn unknowns(&self) -> Option<usize> {
                Some(self.shape().1)
            }
        }
    )*};
}
factorizations!(SparseLlt SparseLdlt SparseLblt SparseLu);
