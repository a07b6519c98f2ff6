//! Matrices written out in the source, row by row.

use crate::dim::{Const, Dyn};
use crate::matrix::MatrixBase;
use crate::memory::Inline;
use crate::node::{Owned, StorageOrder};
use crate::shape::Show;
use core::mem::MaybeUninit;
use fusemat_kernels::Scalar;

/// A fixed-size matrix. Commas separate entries, and semicolons rows. It can make a `const`.
///
/// ```
/// # use fusemat::prelude::*;
/// const QUARTER_TURN: Matrix2d = matrix![0.0, -1.0; 1.0, 0.0];
/// assert_eq!(QUARTER_TURN[(0, 1)], -1.0);
/// ```
#[macro_export]
macro_rules! matrix {
    ($($($entry:expr),+ $(,)?);+ $(;)?) => {
        $crate::Matrix::<_, $crate::Const<_>, $crate::Const<_>>::from_rows([$([$($entry),+]),+])
    };
}

/// A fixed-size column vector. It can make a `const`.
///
/// ```
/// # use fusemat::prelude::*;
/// const UP: Vector3d = vector![0.0, 0.0, 1.0];
/// assert_eq!(UP, Vector3d::unit_z());
/// ```
#[macro_export]
macro_rules! vector {
    ($($entry:expr),* $(,)?) => {
        $crate::Matrix::<_, $crate::Const<_>, $crate::Const<1>>::from_rows([$([$entry]),*])
    };
}

/// A dynamic matrix, written as for [`matrix!`].
///
/// ```
/// # use fusemat::prelude::*;
/// let a: MatrixXd = dmatrix![1.0, 2.0, 3.0; 4.0, 5.0, 6.0];
/// assert_eq!(a.shape(), (2, 3));
/// ```
#[macro_export]
macro_rules! dmatrix {
    () => {
        <$crate::MatrixX<_> as ::core::default::Default>::default()
    };
    ($($($entry:expr),+ $(,)?);+ $(;)?) => {
        $crate::MatrixX::from_rows([$([$($entry),+]),+])
    };
}

/// A dynamic column vector.
///
/// ```
/// # use fusemat::prelude::*;
/// let v: VectorXd = dvector![3.0, 4.0];
/// assert_eq!(v.norm(), 5.0);
/// ```
#[macro_export]
macro_rules! dvector {
    ($($entry:expr),* $(,)?) => {
        <$crate::VectorX<_> as ::core::convert::From<_>>::from([$($entry),*])
    };
}

impl<T: Scalar, const R: usize, const C: usize, L: StorageOrder, K>
    MatrixBase<T, Const<R>, Const<C>, Owned<T, Const<R>, Const<C>, L>, K>
{
    /// The matrix that has these rows.
    #[doc = example!("assert_eq!(Array22i::from_rows([[1, 2], [3, 4]])[(0, 1)], 2);")]
    #[inline]
    pub const fn from_rows(rows: [[T; C]; R]) -> Self {
        const { assert!(R <= isize::MAX as usize, "the size overflows") };
        let mut buffer = Inline::<T, R, C>(MaybeUninit::uninit());
        let mut k = 0;
        while k < R * C {
            let (i, j) = if L::ROW_MAJOR { (k / C, k % C) } else { (k % R, k / R) };
            // SAFETY: `k` must be inside the buffer, which has room for the `R * C` values that it counts.
            unsafe { buffer.0.as_mut_ptr().cast::<T>().add(k).write(rows[i][j]) };
            k += 1;
        }
        // SAFETY: the buffer must be initialized, and the loop has written every value.
        Self::from_node(unsafe { Owned::from_parts(buffer, Const, Const) })
    }
}

macro_rules! by_components {
    ($($len:literal: $($name:ident)*, $values:literal;)*) => {$(
        impl<T: Scalar, L: StorageOrder, K> MatrixBase<T, Const<$len>, Const<1>, Owned<T, Const<$len>, Const<1>, L>,
            K>
        {
            /// The vector that has these entries.
            #[doc = example!(concat!("assert_eq!(Vector", $len, "i::new(", $values, "), vector![", $values, "]);"))]
            #[inline]
            pub const fn new($($name: T),*) -> Self {
                Self::from_rows([$([$name]),*])
            }
        }
    )*};
}
by_components! {
    2: x y, "1, 2";
    3: x y z, "1, 2, 3";
    4: x y z w, "1, 2, 3, 4";
}

impl<T: Scalar, L: StorageOrder, K> MatrixBase<T, Dyn, Dyn, Owned<T, Dyn, Dyn, L>, K> {
    /// The matrix that has these rows, which may be arrays, slices or `Vec`s.
    ///
    /// # Panics
    ///
    /// If their lengths differ.
    #[doc = example!("assert_eq!(MatrixXi::from_rows(vec![vec![1, 2], vec![3, 4]]), matrix![1, 2; 3, 4]);")]
    #[track_caller]
    pub fn from_rows<Row: AsRef<[T]>>(rows: impl AsRef<[Row]>) -> Self {
        let rows = rows.as_ref();
        let cols = rows.first().map_or(0, |row| row.as_ref().len());
        for (i, len) in rows.iter().map(|row| row.as_ref().len()).enumerate() {
            assert!(
                len == cols,
                "shapes do not match: row 0 is {}, but row {i} is {}",
                Show((1, cols)),
                Show((1, len))
            );
        }
        Self::from_fn(rows.len(), cols, |i, j| rows[i].as_ref()[j])
    }
}
