//! The largest singular triplets of a large operator.

mod search;

use super::basis::subtract;
use super::pairs::{Measured, Outcome, conclude, failure, relative};
use super::start::{Start, write_start};
use super::task::{Options, Task};
use crate::iterative::driver::scaled_operator;
use crate::iterative::space::{Action, Space};
use crate::iterative::{Euclidean, InnerProduct, StopCause};
use crate::operator::AdjointOperator;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Show, evaluate_as};
use fusemat_core_expr::{ComplexField, Const, Dyn, MatrixX, Operand, RealField, Vector};
use fusemat_decomp::internal::{compare, times_power_of_two};
use search::{Product, Search};

/// Singular values in descending order, with orthonormal singular vectors: `A V = U Σ` and `Aᴴ U = V Σ`.
#[doc = example!(a;
    "let top: SingularTriplets<f64> = TruncatedSvd::new().largest(&a, 1)?;",
    "assert!((&a * &top.v).is_approx(&top.u * top.singular_values[0], 1e-10));"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SingularTriplets<T: ComplexField> {
    /// Each as often as it is repeated.
    pub singular_values: Vector<T::Real, Dyn>,
    /// A left vector for each.
    pub u: MatrixX<T>,
    /// A right vector for each.
    pub v: MatrixX<T>,
    /// `√(‖A v - σ u‖² + ‖Aᴴ u - σ v‖²)` for each, over the largest singular value.
    pub residuals: Vector<T::Real, Dyn>,
    /// The steps, each of which is a product with the operator and one with its adjoint.
    pub iterations: usize,
}

/// Finds the largest singular triplets of a large operator of any shape, by Golub-Kahan bidiagonalization with
/// restarts. It succeeds only if each residual, computed afresh, meets the tolerance. `Aᴴ A` is not formed, so a
/// singular value far below the largest is as accurate as the dense SVD makes it.
#[doc = example!(
    "let a = CscMatrix::<f64>::from_triplets(100, 3, [(7, 0, 2.0), (50, 1, -5.0), (99, 2, 1.0)])?;",
    "assert!(TruncatedSvd::new().largest(&a, 2)?.singular_values.is_approx(vector![5.0, 2.0], 1e-12));"
)]
///
/// # References
///
/// J. Baglama and L. Reichel, "Augmented implicitly restarted Lanczos bidiagonalization methods", SIAM J. Sci. Comput.
/// 27(1), 2005.
#[doc(alias("svds", "irlba", "PartialSVDSolver"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct TruncatedSvd<S = (), Z = Euclidean> {
    options: Options,
    start: S,
    inner: Z,
}

krylov_options!(TruncatedSvd, "largest");

impl<S, Z> TruncatedSvd<S, Z> {
    /// The `count` triplets whose values are the largest.
    ///
    /// # Errors
    ///
    /// Any [`StopCause`], with the triplets that did converge.
    ///
    /// # Panics
    ///
    /// If `count` exceeds the rows or the columns.
    #[doc = example!(
        "let top = TruncatedSvd::new().largest(&matrix![3.0_f64, 4.0], 1)?;",
        "assert!((top.singular_values[0] - 5.0).abs() < 1e-14);"
    )]
    #[track_caller]
    pub fn largest<T: ComplexField>(
        &self,
        a: &(impl AdjointOperator<T> + ?Sized),
        count: usize,
    ) -> Outcome<SingularTriplets<T>>
    where
        S: Start<T>,
        Z: InnerProduct<T>,
    {
        let (rows, cols) = a.shape();
        let [left, right] = [rows, cols].map(|len| Task::new(self.options, Space { len, inner: &self.inner }, count));
        let most = left.dimension.min(right.dimension);
        assert!(count <= most, "a {} matrix has no {count} singular values", Show((rows, cols)));
        solve(&a, left, right.starting((rows, cols), self.start.values()))
    }
}

fn solve<T: ComplexField>(
    a: &dyn AdjointOperator<T>,
    left: Task<'_, T>,
    right: Task<'_, T>,
) -> Outcome<SingularTriplets<T>> {
    let (rows, cols) = a.shape();
    let assemble = |triplets: &[Measured<T::Real, T::Real>], [u, v]: [&[T]; 2], iterations| {
        let gather = |columns: &[T], len: usize| {
            let mut vectors = MatrixX::<T>::zeros(len, triplets.len());
            for (j, triplet) in triplets.iter().enumerate() {
                vectors.as_mut_slice()[j * len..][..len].copy_from_slice(&columns[triplet.index * len..][..len]);
            }
            vectors
        };
        SingularTriplets {
            singular_values: triplets.iter().map(|triplet| triplet.value).collect(),
            u: gather(u, rows),
            v: gather(v, cols),
            residuals: triplets.iter().map(|triplet| triplet.residual).collect(),
            iterations,
        }
    };
    let fail = |cause: StopCause| failure(cause, assemble(&[], [&[], &[]], 0));
    let both = Task { space: Space { len: rows.saturating_add(cols), ..left.space }, ..left };
    both.check_memory(6, 0).and_then(|()| right.check_start()).map_err(fail)?;
    let product: Action<'_, T> = &|x, y| a.apply(x, y);
    let scaled = scaled_operator(&a, product, right.space).map_err(fail)?;
    let forward: Product<'_, T> = &|x, y| scaled.apply(x, y);
    let backward: Product<'_, T> = &|x, y| scaled.apply_as(&|x, y| a.apply_adjoint(x, y), x, y);

    // A wide operator is searched through its adjoint.
    let is_wide = left.dimension < right.dimension;
    let ([mut x], [mut y]) = (right.space.zeros(), left.space.zeros());
    if let Some(start) = right.start {
        write_start(right.space, start, x.as_mut_slice(), T::Real::epsilon(), &mut right.random());
        forward(x.as_slice(), y.as_mut_slice());
    }
    let search = match is_wide {
        true => {
            Search::new(Task { start: right.start.map(|_| y.as_slice()), ..left }, right.space, [backward, forward])
        }
        false => {
            Search::new(Task { start: right.start.map(|_| x.as_slice()), ..right }, left.space, [forward, backward])
        }
    };
    let mut search = search.map_err(fail)?;
    let outcome = search.run();
    let [u, v]: [&[T]; 2] = if is_wide { [&search.v, &search.u] } else { [&search.u, &search.v] };

    let ([mut r], [mut s]) = (left.space.zeros(), right.space.zeros());
    let measure = |(index, &value): (usize, &T::Real)| {
        let (u, v) = (left.space.column(u, index), right.space.column(v, index));
        forward(v, r.as_mut_slice());
        backward(u, s.as_mut_slice());
        subtract(r.as_mut_slice(), T::from_real(value), u);
        subtract(s.as_mut_slice(), T::from_real(value), v);
        let residual = relative(left.space.length(r.as_slice()).hypot(right.space.length(s.as_slice())), search.norm);
        let value = times_power_of_two(value, scaled.exponent.into());
        Measured { value, residual, is_accurate: residual <= left.tolerance(), index }
    };
    let mut triplets: Vec<_> = search.locked.iter().enumerate().map(measure).collect();
    triplets.sort_by(|x, y| compare(y.value, x.value));
    conclude(outcome, search.products, triplets, |triplets| assemble(triplets, [u, v], search.products))
}
