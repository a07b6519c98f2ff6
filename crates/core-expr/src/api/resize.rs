//! Changing the shape of an owned matrix. Like constructors, these take just the sizes that are dynamic.

use crate::dim::{Const, Dim, RuntimeDim, Same};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{Owned, StorageOrder};
use crate::shape;
use crate::shape::Shape;
use fusemat_kernels::Scalar;

impl<T: Scalar + Default, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// Takes the shape of `other`, as `resize` does.
    #[doc = example!(
        "let mut a = MatrixXd::default();",
        "a.resize_like(&Matrix3d::ones());",
        "assert_eq!(a, Matrix3d::zeros());"
    )]
    #[track_caller]
    pub fn resize_like<E: Operand>(&mut self, other: E)
    where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        self.resize_to(other.into_base().shape());
    }

    #[track_caller]
    fn resize_to(&mut self, shape: Shape) {
        if shape::checked_len(shape) == self.len() {
            self.node.reinterpret(shape);
        } else {
            *self = Self::constant_shaped(shape, T::default());
        }
    }

    #[track_caller]
    fn conservative_resize_to(&mut self, shape: Shape) {
        if shape != self.shape() {
            let (rows, cols) = (shape.0.min(self.nrows()), shape.1.min(self.ncols()));
            let mut resized = Self::constant_shaped(shape, T::default());
            resized.top_left_corner_mut(rows, cols).assign(self.top_left_corner(rows, cols));
            *self = resized;
        }
    }
}

macro_rules! resize {
    (
        [$($generics:tt)*] $rows:ty, $cols:ty, ($($size:ident),*) => $shape:expr;
            $name:literal $sizes:literal $kept:literal
    ) => {
        impl<T: Scalar + Default, $($generics)*, L: StorageOrder, K> MatrixBase<T, $rows, $cols,
            Owned<T, $rows, $cols, L>, K>
        {
            /// Changes the shape. If the number of coefficients stays, so does the memory; otherwise
            /// they all become the scalar's default, which is zero for numbers.
            ///
            /// # Panics
            ///
            /// If the size overflows, exceeds a bound, or finds no memory. The matrix is unchanged then.
            #[doc = example!(
                concat!("let mut a = ", $name, "::from_expression(matrix![1, 2; 3, 4]);"),
                concat!("a.resize(", $sizes, ");"),
                "assert_eq!((a.len(), a.sum()), (6, 0));"
            )]
            #[doc(alias = "NoChange")]
            #[track_caller]
            pub fn resize(&mut self, $($size: usize),*) {
                self.resize_to($shape);
            }

            /// Like [`resize`](Self::resize), but each index that remains keeps its coefficient.
            #[doc = example!(
                concat!("let mut a = ", $name, "::from_expression(matrix![1, 2; 3, 4]);"),
                concat!("a.conservative_resize(", $sizes, ");"),
                concat!("assert_eq!(a, ", $kept, ");")
            )]
            #[track_caller]
            pub fn conservative_resize(&mut self, $($size: usize),*) {
                self.conservative_resize_to($shape);
            }
        }
    };
}

resize!([const R: usize, C: RuntimeDim] Const<R>, C, (cols) => (R, cols); "Matrix2Xi" "3" "matrix![1, 2, 0; 3, 4, 0]");
resize!([R: RuntimeDim, const C: usize] R, Const<C>, (rows) => (rows, C); "MatrixX2i" "3" "matrix![1, 2; 3, 4; 0, 0]");
resize!([R: RuntimeDim, C: RuntimeDim] R, C, (rows, cols) => (rows, cols);
    "MatrixXi" "1, 6" "matrix![1, 2, 0, 0, 0, 0]");
