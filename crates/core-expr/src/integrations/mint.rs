//! Conversions of small vectors and square matrices, by way of arrays.

use crate::{Const, Matrix, Scalar, Vector};
use core::array::from_fn;

macro_rules! convert {
    ($theirs:ident as $array:ty, $ours:ty, |$x:ident| $from:expr, $into:expr) => {
        impl<T: Scalar> From<mint::$theirs<T>> for $ours {
            #[inline]
            fn from(value: mint::$theirs<T>) -> Self {
                let $x: $array = value.into();
                $from
            }
        }

        impl<T: Scalar> From<$ours> for mint::$theirs<T> {
            #[inline]
            fn from($x: $ours) -> Self {
                let array: $array = $into;
                array.into()
            }
        }
    };
}

macro_rules! sizes {
    ($($n:literal $vector:ident $($point:ident)?, $columns:ident $rows:ident;)*) => {$(
        convert!($vector as [T; $n], Vector<T, Const<$n>>, |v| v.into(), v.into());
        $(convert!($point as [T; $n], Vector<T, Const<$n>>, |v| v.into(), v.into());)?
        convert!($columns as [[T; $n]; $n], Matrix<T, Const<$n>, Const<$n>>,
            |a| Self::from_fn(|i, j| a[j][i]), from_fn(|j| from_fn(|i| a[(i, j)])));
        convert!($rows as [[T; $n]; $n], Matrix<T, Const<$n>, Const<$n>>,
            |a| Self::from_rows(a), from_fn(|i| from_fn(|j| a[(i, j)])));

        impl<T: Scalar> mint::IntoMint for Vector<T, Const<$n>> {
            type MintType = mint::$vector<T>;
        }

        impl<T: Scalar> mint::IntoMint for Matrix<T, Const<$n>, Const<$n>> {
            type MintType = mint::$columns<T>;
        }
    )*};
}

sizes! {
    2 Vector2 Point2, ColumnMatrix2 RowMatrix2;
    3 Vector3 Point3, ColumnMatrix3 RowMatrix3;
    4 Vector4, ColumnMatrix4 RowMatrix4;
}
