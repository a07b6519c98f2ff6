//! Short names for the types that this crate uses most.

use fusemat_core_expr::internal::Extent;
use fusemat_core_expr::{Complex, ComplexField, MatrixBase};

/// The node of an owned matrix.
pub type Owned<T, R, C> = fusemat_core_expr::nodes::Owned<T, R, C, fusemat_core_expr::ColMajor>;
/// A triangle of stored factors.
pub type TriangleOf<'a, T, R, C> =
    MatrixBase<T, R, C, fusemat_core_expr::nodes::Triangular<fusemat_core_expr::nodes::View<'a, T>>>;
/// The dimension of the lesser of two sizes, of which `D` holds one.
pub type AtMost<D> = <D as Extent>::AtMost;
pub type ComplexOf<T> = Complex<<T as ComplexField>::Real>;
