//! What the LU factorizations of bands and skylines share.

use super::node::Lent;
use super::storage::Storage;
use crate::api::SparseBase;
use crate::node::{Closure, LaneSource, Mapped};
use core::marker::PhantomData;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX};
use fusemat_decomp::internal::Determinant;

/// The entries that are not zero.
pub fn nonzeros<T: ComplexField>(a: &impl Storage<T>) -> SparseBase<T, impl LaneSource<T>> {
    let op = Closure(PhantomData, |_, _, value: T| (!value.is_zero()).then_some(value));
    SparseBase::from_node(Mapped { operand: Lent(a), op })
}

/// A copy of `b`, with each column solved in place.
pub fn solve_columns<T: ComplexField>(b: MatrixRef<'_, T>, solve: impl FnMut(&mut [T])) -> MatrixX<T> {
    let mut x = b.eval();
    x.as_mut_slice().chunks_exact_mut(b.nrows().max(1)).for_each(solve);
    x
}

/// `xᵢ ← sᵢ xᵢ`, as far as the scales go.
pub fn scale<T: ComplexField>(x: &mut [T], scales: &[T::Real]) {
    x.iter_mut().zip(scales).for_each(|(x, &scale)| *x = x.scale(scale));
}

/// The determinant of the inverse of a diagonal of scales.
pub fn inverse_product<T: ComplexField>(scales: &[T::Real]) -> Determinant<T> {
    Determinant::of(scales.iter().map(|&scale| T::one().unscale(scale)))
}

/// Makes a [`SparseFactorization`](crate::SparseFactorization) of a type that has an `order`, a method
/// `replace_matrix`, and optional `factors` with the methods `solution`, `determinant` and `entries`.
macro_rules! factorization {
    ($type:ident, $factors:ident) => {
        const _: () = {
            use crate::direct::SparseFactorization;
            use crate::direct::explicit::Explicit;
            use crate::direct::factors::{Factored, expect_factors};
            use fusemat_core_expr::{MatrixRef, MatrixX};

            impl<T: ComplexField> Factored<T> for $type<T> {
                fn size(&self) -> (usize, usize) {
                    (self.order, self.order)
                }

                fn entries(&self) -> usize {
                    expect_factors(&self.factors).entries()
                }

                fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError> {
                    self.replace_matrix(&Columns::finite(a)?)
                }

                fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
                    precompiled!($factors::<T>::solution, fn(&$factors<T>, MatrixRef<'_, T>, bool) -> MatrixX<T>)(
                        expect_factors(&self.factors),
                        b,
                        is_adjoint,
                    )
                }

                fn product_of_pivots(&self) -> Determinant<T> {
                    expect_factors(&self.factors).determinant()
                }

                fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>> {
                    None
                }
            }

            impl<T: ComplexField> SparseFactorization<T> for $type<T> {}

            impl<T: ComplexField> core::fmt::Debug for $type<T> {
                fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    f.debug_struct(stringify!($type)).field("shape", &self.shape()).finish_non_exhaustive()
                }
            }
        };
    };
}
pub(super) use factorization;
