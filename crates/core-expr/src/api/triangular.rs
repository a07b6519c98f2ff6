//! Triangular views.

use crate::dim::{Dim, Same};
use crate::matrix::MatrixBase;
use crate::node::{Node, NodeMut, OnDiagonal, StridedMut, Triangle, Triangular};
use crate::shape;
use fusemat_kernels::Number;

macro_rules! triangles {
    (
        $($name:ident $name_mut:ident: $triangle:ident $diagonal:ident, $what:literal, $read:literal, $filled:literal;)*
    ) => {$(
        #[doc = $what]
        #[doc = example!(concat!("assert_eq!(matrix![2, 3; 4, 5].", stringify!($name), "(), matrix![", $read, "]);"))]
        #[inline]
        pub fn $name(&self) -> MatrixBase<T, R, C, Triangular<N::Nested<'_>>> {
            let (triangle, diagonal) = (Triangle::$triangle, OnDiagonal::$diagonal);
            MatrixBase::from_node(Triangular { operand: self.node.nest(), triangle, diagonal })
        }

        #[doc = concat!("[`", stringify!($name), "`](Self::", stringify!($name), "), for writing.")]
        #[doc = example!(
            "let mut a = matrix![2, 3; 4, 5];",
            concat!("a.", stringify!($name_mut), "().fill(9);"),
            concat!("assert_eq!(a, matrix![", $filled, "]);")
        )]
        #[inline]
        pub fn $name_mut(&mut self) -> MatrixBase<T, R, C, Triangular<N::NestedMut<'_>>>
        where
            N: NodeMut<T>,
        {
            let (triangle, diagonal) = (Triangle::$triangle, OnDiagonal::$diagonal);
            MatrixBase::from_node(Triangular { operand: self.node.nest_mut(), triangle, diagonal })
        }
    )*};
}

/// # Triangular views
///
/// A view reads as the matrix, of any shape, that has zeros outside the triangle; what is stored there never
/// reaches a result. Products skip those zeros, and square views can [`solve`](Self::solve).
///
/// Assignment to a view computes and writes the triangle alone, even of a product.
///
/// ```
/// # use fusemat::prelude::*;
/// let (u, mut c) = (dvector![1.0, 2.0], MatrixXd::constant(2, 2, f64::NAN));
/// c.lower_mut().assign(&u * u.transpose());
/// assert!(c[(0, 1)].is_nan());
/// assert_eq!(c.lower() * &u, vector![1.0, 10.0]);
/// ```
impl<T: Number, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N> {
    triangles! {
        lower lower_mut: Lower Stored, "The lower triangle, with the diagonal.", "2, 0; 4, 5", "9, 3; 9, 9";
        upper upper_mut: Upper Stored, "The upper triangle, with the diagonal.", "2, 3; 0, 5", "9, 9; 4, 9";
        unit_lower unit_lower_mut: Lower Ones, "The lower triangle, with ones for a diagonal.", "1, 0; 4, 1",
            "2, 3; 9, 5";
        unit_upper unit_upper_mut: Upper Ones, "The upper triangle, with ones for a diagonal.", "1, 3; 0, 1",
            "2, 9; 4, 5";
        strictly_lower strictly_lower_mut: Lower Zeros, "What lies below the diagonal.", "0, 0; 4, 0", "2, 3; 9, 5";
        strictly_upper strictly_upper_mut: Upper Zeros, "What lies above the diagonal.", "0, 3; 0, 0", "2, 9; 4, 5";
    }

    /// [`lower`](Self::lower) or [`upper`](Self::upper), chosen at run time.
    #[doc = example!("assert_eq!(matrix![2, 3; 4, 5].triangular(Triangle::Upper), matrix![2, 3; 0, 5]);")]
    #[doc(alias("triangularView", "tril", "triu", "trmm", "lower_triangle", "upper_triangle"))]
    #[inline]
    pub fn triangular(&self, triangle: Triangle) -> MatrixBase<T, R, C, Triangular<N::Nested<'_>>> {
        MatrixBase::from_node(Triangular { triangle, ..self.lower().node })
    }

    /// [`triangular`](Self::triangular), for writing.
    #[doc = example!(
        "let mut a = Matrix2i::ones();",
        "a.triangular_mut(Triangle::Upper).mul_assign(7);",
        "assert_eq!(a, matrix![7, 7; 1, 7]);"
    )]
    #[doc(alias = "gemmt")]
    #[inline]
    pub fn triangular_mut(&mut self, triangle: Triangle) -> MatrixBase<T, R, C, Triangular<N::NestedMut<'_>>>
    where
        N: NodeMut<T>,
    {
        MatrixBase::from_node(Triangular { triangle, ..self.lower_mut().node })
    }
}

impl<T: Number, R: Dim, C: Dim, N: StridedMut<T>> MatrixBase<T, R, C, Triangular<N>> {
    /// Exchanges the coefficients in this triangle with those at the same places in `other`.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!(
        "let (mut a, mut b) = (Matrix2i::ones(), Matrix2i::zeros());",
        "a.strictly_lower_mut().swap_triangle_with(&mut b);",
        "assert_eq!((a, b), (matrix![1, 1; 0, 1], matrix![0, 0; 1, 0]));"
    )]
    #[track_caller]
    pub fn swap_triangle_with<R2: Dim, C2: Dim>(&mut self, other: &mut MatrixBase<T, R2, C2, impl StridedMut<T>>)
    where
        R: Same<R2>,
        C: Same<C2>,
    {
        shape::check_same("a swap", self.shape(), other.shape());
        let part = self.node.stored();
        self.node.operand.raw_mut().for_each_index(|i, j| {
            if part.contains(i, j) {
                let mine = self.coeff(i, j);
                self.set(i, j, core::mem::replace(&mut other[(i, j)], mine));
            }
        });
    }
}
