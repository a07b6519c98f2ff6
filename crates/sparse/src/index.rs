//! The integers in which indices are stored.

use crate::error::SparseError;
use fusemat_core_expr::internal::Shape;

/// A type for the indices of a sparse matrix. It must hold the rows, the columns and the number of entries. `u32` is
/// the default, and the signed types are for arrays from other libraries.
#[doc = example!(
    "assert!(CscMatrix::<f64, u16>::try_zeros(70_000, 1).is_err());",
    "assert!(CscMatrix::<f64, u64>::try_zeros(1 << 40, 1).is_ok());"
)]
pub trait SparseIndex: Convert {}

/// The sealed half of [`SparseIndex`].
pub trait Convert: fusemat_core_expr::Scalar + Ord {
    const MAX: usize;

    /// The number is at most `MAX`.
    fn new(index: usize) -> Self;
    /// A negative index becomes one that is too large.
    fn get(self) -> usize;

    /// The same indices, if this type is `u32`.
    #[inline]
    fn as_u32(_indices: &[Self]) -> Option<&[u32]> {
        None
    }

    /// Refuses a size or a count that this type cannot hold.
    #[inline]
    fn check(count: usize) -> Result<Self, SparseError> {
        if count <= Self::MAX {
            Ok(Self::new(count))
        } else {
            Err(SparseError::IndexOverflow { count, max: Self::MAX })
        }
    }

    fn check_shape((rows, cols): Shape) -> Result<(), SparseError> {
        Self::check(rows.max(cols)).map(drop)
    }
}

macro_rules! index {
    ($($type:ty { $($method:item)? })*) => {$(
        impl SparseIndex for $type {}

        impl Convert for $type {
            const MAX: usize =
                if (<$type>::MAX as u64) < isize::MAX as u64 { <$type>::MAX as usize } else { isize::MAX as usize };

            #[inline(always)]
            fn new(index: usize) -> Self {
                index as Self
            }
            #[inline(always)]
            fn get(self) -> usize {
                match size_of::<Self>() <= size_of::<usize>() {
                    true => self as usize,
                    false => usize::try_from(self as u64).unwrap_or(usize::MAX),
                }
            }
            $($method)?
        }
    )*};
}
index! {
    u16 {} u64 {} usize {} i32 {} i64 {}
    u32 {
        #[inline]
        fn as_u32(indices: &[u32]) -> Option<&[u32]> {
            Some(indices)
        }
    }
}
