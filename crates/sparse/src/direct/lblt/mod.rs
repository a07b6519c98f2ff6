//! Sparse `L B Lᴴ` and `L B Lᵀ`.

mod dense;
mod factor;
mod fronts;
mod input;
mod pivot;
#[cfg(test)]
mod tests;

use super::explicit::Explicit;
use super::factors::Factored;
use super::panel::{self, export};
use super::selected_inverse::{SelectedInverse, selected_inverse_methods};
use super::{FactorOptions, check_pattern};
use crate::api::CscMatrix;
use crate::error::{SparseError, or_panic};
use crate::node::LaneSource;
use crate::scaling::scaled;
use factor::{Indefinite, Numeric};
use fusemat_core_expr::internal::{Shape, check_square};
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Permutation, Triangle};
use fusemat_decomp::Inertia;
use fusemat_decomp::internal::{Determinant, exponent};
use input::Input;
use num_traits::{One, Zero};
use pivot::{Pivot, Symmetry};

/// The factors of `P A Pᵀ = L B Lᴴ`, or of `L B Lᵀ` for a complex symmetric matrix, from
/// [`lblt`](crate::SparseBase::lblt).
#[doc = example!(a;
    "let a = (&a + a.transpose()).eval();",
    "let lblt: SparseLblt<f64> = a.lblt()?;",
    "assert!(a.twisted_by(&lblt.p()).is_approx(lblt.l() * lblt.b() * lblt.l().adjoint(), 1e-15));"
)]
#[derive(Clone)]
pub struct SparseLblt<T: ComplexField>(Indefinite<T>);

impl<T: ComplexField> SparseLblt<T> {
    #[track_caller]
    pub(super) fn start(a: &impl LaneSource<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        check_square("a symmetric factorization", a.shape());
        options.order.check_len(a.shape(), a.shape().0);
        let new = precompiled!(
            Indefinite::<T>::new,
            fn(Input<T>, &FactorOptions, bool) -> Result<Indefinite<T>, SparseError>
        );
        new(Input::read(a, options, None)?, options, factors).map(Self)
    }

    /// `P`, which sends each unknown to its step.
    #[doc = example!(spd; "assert_eq!(a.lblt()?.p().len(), 2);")]
    #[track_caller]
    pub fn p(&self) -> Permutation {
        crate::adjacency::permutation(&self.0.numeric().fronts.order)
    }

    /// The scale of each step.
    #[track_caller]
    fn scales(&self) -> impl Fn(usize) -> T::Real {
        let Numeric { fronts, scales } = self.0.numeric();
        |step| scales[fronts.order[step] as usize]
    }

    /// A copy of `L`, with ones on its diagonal, and without its zeros.
    #[doc = example!(spd; "assert_eq!(a.lblt()?.l().trace(), 2.0);")]
    #[track_caller]
    pub fn l(&self) -> CscMatrix<T> {
        let scale = self.scales();
        let entry = |i: usize, j: usize, value: T| (i, j, scaled(value, T::Real::one() / scale(i), scale(j)));
        or_panic(export(self.0.numeric().fronts.panels(), self.size(), entry))
    }

    /// A copy of `B`.
    #[doc = example!(spd; "assert_eq!(a.lblt()?.b().nnz(), 2);")]
    #[track_caller]
    pub fn b(&self) -> CscMatrix<T> {
        let (scale, n) = (self.scales(), self.size().0);
        let inverse = |k: usize| T::Real::one() / scale(k);
        let entries = self
            .0
            .numeric()
            .fronts
            .pivots()
            .flat_map(Pivot::entries)
            .map(|(i, j, value)| (i, j, scaled(value, inverse(i), inverse(j))));
        or_panic(CscMatrix::from_triplets(n, n, entries))
    }

    /// Whether the matrix was taken as self-adjoint, as a real one always is, and not as complex symmetric.
    #[doc = example!(spd; "assert!(a.lblt()?.is_self_adjoint());")]
    pub fn is_self_adjoint(&self) -> bool {
        self.0.input.symmetry == Symmetry::SelfAdjoint
    }

    /// How many eigenvalues have each sign. None is zero, since a singular matrix has no factors. With a
    /// [`shift`](FactorOptions::shift) of `-σ`, it counts those on each side of `σ`.
    ///
    /// # Panics
    ///
    /// If the matrix is complex symmetric, so that its eigenvalues are not real.
    #[doc = example!(spd; "assert_eq!(a.lblt_with(&FactorOptions::new().shift(-3.0))?.inertia().negative, 1);")]
    #[track_caller]
    pub fn inertia(&self) -> Inertia {
        assert!(self.is_self_adjoint(), "a complex symmetric matrix has no inertia");
        let is_negative = |x: T| x.real() < T::Real::zero();
        let negatives = |(_, pivot): (usize, Pivot<T>)| match pivot {
            Pivot::Single(d) => usize::from(is_negative(d)),
            Pivot::Pair(pair) if is_negative(pair.determinant().sign()) => 1,
            Pivot::Pair(pair) => 2 * usize::from(is_negative(pair.first)),
        };
        let negative = self.0.numeric().fronts.pivots().map(negatives).sum();
        Inertia { positive: self.size().0 - negative, negative, zero: 0 }
    }

    /// The pivots that were unstable in their place, and were taken later. Many of them cause fill; a lower
    /// [`pivot_threshold`](FactorOptions::pivot_threshold) gives fewer.
    #[doc = example!(spd; "assert_eq!(a.lblt()?.delayed_pivots(), 0);")]
    #[track_caller]
    pub fn delayed_pivots(&self) -> usize {
        self.0.numeric().fronts.delays
    }

    #[track_caller]
    fn inverse_in_pattern(&self) -> Result<SelectedInverse<T>, SparseError> {
        self.0.inverse_in_pattern()
    }

    selected_inverse_methods!("lblt");
}

impl<T: ComplexField> Factored<T> for SparseLblt<T> {
    fn size(&self) -> Shape {
        self.0.input.lower.shape()
    }

    fn entries(&self) -> usize {
        panel::count(self.0.numeric().fronts.panels())
    }

    fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError> {
        let input = Input::read(a, &self.0.options, Some(self.0.input.triangle))?;
        check_pattern(&input.lower, &self.0.input.lower.pattern, input.triangle == Triangle::Upper)?;
        self.0.input = input;
        precompiled!(Indefinite::<T>::compute, fn(&mut Indefinite<T>) -> Result<(), SparseError>)(&mut self.0)
    }

    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        let solve = precompiled!(Indefinite::<T>::solution, fn(&Indefinite<T>, MatrixRef<'_, T>) -> MatrixX<T>);
        if !T::IS_COMPLEX || !is_adjoint || self.is_self_adjoint() {
            return solve(&self.0, b);
        }
        // The adjoint of a symmetric matrix is its conjugate.
        let mut x = solve(&self.0, b.conjugate().eval().view());
        panel::conjugate(&mut x);
        x
    }

    fn product_of_pivots(&self) -> Determinant<T> {
        let Numeric { fronts, scales } = self.0.numeric();
        let product = fronts.pivots().fold(Determinant::of([]), |product, (_, pivot)| match pivot {
            Pivot::Single(d) => product.times(Determinant::of([d])),
            Pivot::Pair(pair) => product.times(pair.determinant()),
        });
        product.times_power_of_two(-2 * scales.iter().map(|&scale| i64::from(exponent(scale))).sum::<i64>())
    }

    fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>> {
        None
    }
}
