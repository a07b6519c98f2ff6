//! Strategies for property tests. They need the feature `proptest`.
//!
//! ```
//! use fusemat::{prelude::*, strategies};
//!
//! proptest::proptest!(|(a in strategies::matrices(-9..9, 0..5, 0..5))| assert_eq!(a.transpose().sum(), a.sum()));
//! ```

use crate::prelude::*;
use proptest::collection::{SizeRange, vec};
use proptest::prelude::{Just, Strategy, any};

/// Matrices with a number of rows and of columns from these ranges. A failing one loses rows and columns, and then its
/// coefficients shrink.
pub fn matrices<T: Scalar>(
    entries: impl Strategy<Value = T> + Clone,
    rows: impl Into<SizeRange>,
    cols: impl Into<SizeRange>,
) -> impl Strategy<Value = MatrixX<T>> {
    // Shrinking a shape that the coefficients were drawn for would draw them anew, so they are drawn for the largest.
    let (rows, cols) = (rows.into(), cols.into());
    (vec(Just(()), rows.clone()), vec(vec(entries, rows.end_incl()), cols))
        .prop_map(|(rows, columns)| MatrixX::from_fn(rows.len(), columns.len(), |i, j| columns[j][i]))
}

/// Square matrices with a size from this range.
pub fn square_matrices<T: Scalar>(
    entries: impl Strategy<Value = T> + Clone,
    size: impl Into<SizeRange>,
) -> impl Strategy<Value = MatrixX<T>> {
    let size = size.into();
    vec(vec(entries, size.end_incl()), size)
        .prop_map(|columns| MatrixX::from_fn(columns.len(), columns.len(), |i, j| columns[j][i]))
}

/// Vectors with a length from this range.
pub fn vectors<T: Scalar>(
    entries: impl Strategy<Value = T>,
    len: impl Into<SizeRange>,
) -> impl Strategy<Value = VectorX<T>> {
    vec(entries, len).prop_map(VectorX::from)
}

/// Matrices of a fixed size.
pub fn fixed<T: Scalar, const R: usize, const C: usize>(
    entries: impl Strategy<Value = T>,
) -> impl Strategy<Value = Matrix<T, Const<R>, Const<C>>> {
    vec(entries, R * C).prop_map(|values| Matrix::from_expression(MatrixRef::from_column_major(&values, R, C)))
}

/// Sparse matrices with a shape from these ranges, and up to `most_entries` entries. Those that fall on one place are
/// added.
pub fn sparse_matrices<T: Number>(
    entries: impl Strategy<Value = T>,
    rows: impl Into<SizeRange>,
    cols: impl Into<SizeRange>,
    most_entries: usize,
) -> impl Strategy<Value = CscMatrix<T>> {
    let places = vec((any::<usize>(), any::<usize>(), entries), 0..=most_entries);
    (vec(Just(()), rows), vec(Just(()), cols), places).prop_map(|(rows, cols, entries)| {
        let (rows, cols) = (rows.len(), cols.len());
        let inside = entries.into_iter().filter_map(|(i, j, x)| Some((i.checked_rem(rows)?, j.checked_rem(cols)?, x)));
        CscMatrix::<T>::from_triplets(rows, cols, inside).expect("the entries are inside")
    })
}

/// Rotations of space by every angle. A failing one shrinks towards the identity.
pub fn unit_quaternions<T: RealField>() -> impl Strategy<Value = UnitQuaternion<T>> {
    fixed::<f64, 3, 1>(-3.2..3.2).prop_map(|v| UnitQuaternion::exp(v.map(T::from_f64)))
}
