//! Square matrices that are kept as a recipe, and multiply another in place: permutations, reflections and
//! rotations.

/// `*` on either side of a matrix, for an [`Applicable`] type. The result is a new matrix, or an owned operand.
macro_rules! products_by_applying {
    ($($generics:tt $factor:ty, $bound:path;)*) => {$(
        products_by_applying!(@left $generics $factor, $bound);
        products_by_applying!(@right $generics $factor, $bound, MatrixBase<T, R, C, M>);
        products_by_applying!(@right $generics $factor, $bound, &MatrixBase<T, R, C, M>);
    )*};
    (@left [$($generics:tt)*] $factor:ty, $bound:path) => {
        impl<T: $bound, E: Operand<Scalar = T, Kind = MatrixKind>, $($generics)*> Mul<E> for $factor {
            type Output = Matrix<T, E::Rows, E::Cols>;

            #[track_caller]
            fn mul(self, rhs: E) -> Self::Output {
                let mut result: Self::Output = MatrixBase::from_node(Owned::consume(rhs.into_base().node));
                result.apply_on_the_left(self);
                result
            }
        }
    };
    (@right [$($generics:tt)*] $factor:ty, $bound:path, $lhs:ty) => {
        impl<T: $bound, R: Dim, C: Dim, M: Node<T>, $($generics)*> Mul<$factor> for $lhs {
            type Output = Matrix<T, R, C>;

            #[track_caller]
            fn mul(self, rhs: $factor) -> Self::Output {
                let mut result: Self::Output = MatrixBase::from_node(Owned::consume(self.into_base().node));
                result.apply_on_the_right(rhs);
                result
            }
        }
    };
}

mod apply;
mod householder;
mod permutation;
mod rotation;
mod sequence;
mod transpositions;

pub use apply::Applicable;
pub use householder::{Householder, annihilate, reflect};
pub use permutation::{Permutation, PermutationError};
pub use rotation::JacobiRotation;
pub use sequence::{HouseholderSequence, reflect_in_blocks, workspace_to_reflect};
pub use transpositions::{Transpositions, swap_rows_in_order};
