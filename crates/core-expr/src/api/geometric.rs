//! Cross products and homogeneous coordinates, of a vector or of each lane of a matrix.

use super::Lanes;
use crate::dim::{Const, Dim, MinusOne, PlusOne, Same, VectorShape};
use crate::matrix::aliases::{Matrix, Matrix3};
use crate::matrix::{MatrixBase, MatrixKind, Operand};
use crate::node::{Axis, Node};
use crate::shape;
use crate::shape::Show;
use core::ops::Neg;
use fusemat_kernels::{ComplexField, Number};

type Len<R, C> = <(R, C) as VectorShape>::Len;
/// A vector that lies as `(R, C)` does, and has `L` coefficients.
type Like<T, R, C, L> = Matrix<T, <(R, C) as VectorShape>::Rows<L>, <(R, C) as VectorShape>::Cols<L>>;
/// The lanes of an `R` by `C` matrix, with `L` coefficients each.
type WithLen<T, R, C, A, L> =
    Matrix<T, <A as Axis>::First<L, <A as Axis>::Second<R, C>>, <A as Axis>::Second<L, <A as Axis>::Second<R, C>>>;

#[inline(always)]
fn cross<T: Number>([a, b, c]: [T; 3], [x, y, z]: [T; 3]) -> [T; 3] {
    [(b * z - c * y).conj(), (c * x - a * z).conj(), (a * y - b * x).conj()]
}

/// The coefficients of a row or a column that must have `L`.
#[inline(always)]
#[track_caller]
fn entries<const L: usize, T: Number>(operation: &str, vector: impl Operand<Scalar = T>) -> [T; L] {
    let vector = vector.into_base();
    let (shape, mut entries) = (vector.shape(), [T::zero(); L]);
    assert!(
        shape == (L, 1) || shape == (1, L),
        "{operation} needs a vector of {L} coefficients, not a {} matrix",
        Show(shape)
    );
    for (k, entry) in entries.iter_mut().enumerate() {
        *entry = if shape.1 == 1 { vector.coeff(k, 0) } else { vector.coeff(0, k) };
    }
    entries
}

impl<T: Number, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N>
where
    (R, C): VectorShape,
{
    /// The right-handed cross product of two 3-vectors. For complex ones it is conjugated, which makes it orthogonal
    /// to both by [`dot`](Self::dot).
    #[doc = example!("assert_eq!(vector![1, 0, 0].cross(vector![0, 1, 0]), vector![0, 0, 1]);")]
    #[inline(always)]
    #[track_caller]
    pub fn cross<E: Operand<Scalar = T>>(&self, other: E) -> Like<T, R, C, Const<3>>
    where
        (E::Rows, E::Cols): VectorShape,
        Const<3>: Same<Len<R, C>> + Same<Len<E::Rows, E::Cols>>,
    {
        let product = cross(entries("a cross product", self), entries("a cross product", other));
        Matrix::from_fn_shaped(<(R, C)>::orient(3, 1), |i, j| product[i + j])
    }

    /// The cross product of the first three coefficients of two 4-vectors, and then a zero.
    #[doc = example!("assert_eq!(vector![1, 0, 0, 7].cross3(vector![0, 1, 0, 7]), vector![0, 0, 1, 0]);")]
    #[inline]
    #[track_caller]
    pub fn cross3<E: Operand<Scalar = T>>(&self, other: E) -> Like<T, R, C, Const<4>>
    where
        (E::Rows, E::Cols): VectorShape,
        Const<4>: Same<Len<R, C>> + Same<Len<E::Rows, E::Cols>>,
    {
        let ([a, b, c, _], [x, y, z, _]) = (entries("`cross3`", self), entries("`cross3`", other));
        let product = cross([a, b, c], [x, y, z]);
        Matrix::from_fn_shaped(<(R, C)>::orient(4, 1), |i, j| product.get(i + j).copied().unwrap_or(T::zero()))
    }

    /// The cross product of two 2-vectors: the signed area that they span, which is positive if `other` lies
    /// counterclockwise. It is conjugated, as [`cross`](Self::cross) is.
    #[doc = example!("assert_eq!(vector![2, 0].cross2(vector![5, 3]), 6);")]
    #[doc(alias("perp", "perp_dot"))]
    #[inline]
    #[track_caller]
    pub fn cross2<E: Operand<Scalar = T>>(&self, other: E) -> T
    where
        (E::Rows, E::Cols): VectorShape,
        Const<2>: Same<Len<R, C>> + Same<Len<E::Rows, E::Cols>>,
    {
        let ([a, b], [x, y]) = (entries("`cross2`", self), entries("`cross2`", other));
        (a * y - b * x).conj()
    }

    /// The skew-symmetric matrix that takes a real `v` to `self.cross(v)`.
    #[doc = example!(
        "let (u, v) = (vector![1, 2, 3], vector![4, 5, 6]);",
        "assert_eq!(u.cross_matrix() * v, u.cross(v));"
    )]
    #[doc(alias("hat", "skew"))]
    #[inline]
    #[track_caller]
    pub fn cross_matrix(&self) -> Matrix3<T>
    where
        T: Neg<Output = T>,
        Const<3>: Same<Len<R, C>>,
    {
        let ([x, y, z], o) = (entries("`cross_matrix`", self), T::zero());
        Matrix3::from_rows([[o, -z, y], [z, o, -x], [-y, x, o]])
    }

    /// A unit vector that is orthogonal to this one. In two dimensions it lies along `(-y, x)`. For a zero vector it is
    /// the second axis.
    ///
    /// # Panics
    ///
    /// If there are fewer than two coefficients.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].unit_orthogonal(), vector![-0.8, 0.6]);")]
    #[doc(alias = "any_orthonormal_vector")]
    #[track_caller]
    pub fn unit_orthogonal(&self) -> Matrix<T, R, C>
    where
        T: ComplexField,
    {
        assert!(self.len() >= 2, "no unit vector is orthogonal to a {} one", Show(self.shape()));
        let mut result = self.eval();
        let v = result.as_mut_slice();
        // It turns in the plane of the first coefficient and the largest other one.
        let j = (2..v.len()).fold(1, |best, k| if v[k].abs() > v[best].abs() || v[k].is_nan() { k } else { best });
        let pair = crate::vector![-v[j].conj(), v[0].conj()].normalized();
        v.fill(T::zero());
        (v[0], v[j]) = if pair[0].is_zero() && pair[1].is_zero() { (T::zero(), T::one()) } else { (pair[0], pair[1]) };
        result
    }

    /// The vector with a 1 after it.
    #[doc = example!("assert_eq!(vector![2, 3].homogeneous(), vector![2, 3, 1]);")]
    #[doc(alias("to_homogeneous", "extend"))]
    #[inline]
    pub fn homogeneous(&self) -> Like<T, R, C, <Len<R, C> as PlusOne>::Out>
    where
        Len<R, C>: PlusOne,
    {
        let (vector, len) = (self.to_cow(), self.len());
        let vector = vector.view();
        Matrix::from_fn_shaped(<(R, C)>::orient(len + 1, 1), |i, j| if i + j < len { vector[(i, j)] } else { T::one() })
    }

    /// The vector without its last coefficient, divided by that. A point at infinity, whose last coefficient is zero,
    /// gives what the division does: infinities and NaN.
    ///
    /// # Panics
    ///
    /// If the vector is empty.
    #[doc = example!("assert_eq!(vector![2.0, 3.0, 2.0].hnormalized(), vector![1.0, 1.5]);")]
    #[doc(alias("from_homogeneous", "project"))]
    #[inline]
    #[track_caller]
    pub fn hnormalized(&self) -> Like<T, R, C, <Len<R, C> as MinusOne>::Out>
    where
        Len<R, C>: MinusOne,
    {
        shape::check_not_empty("`hnormalized`", self.shape());
        let (vector, len) = (self.to_cow(), self.len() - 1);
        let vector = vector.view();
        let last = vector[<(R, C)>::orient(len, 0)];
        Matrix::from_fn_shaped(<(R, C)>::orient(len, 1), |i, j| vector[(i, j)].quotient(last))
    }
}

impl<T: Number, R: Dim, C: Dim, N: Node<T>, A: Axis> Lanes<T, R, C, N, MatrixKind, A> {
    /// The [cross product](MatrixBase::cross) of each lane with a 3-vector.
    #[doc = example!(
        "assert_eq!(matrix![1, 0; 0, 1; 0, 0].colwise().cross(vector![0, 0, 1]), matrix![0, 1; -1, 0; 0, 0]);"
    )]
    #[track_caller]
    pub fn cross<E: Operand<Scalar = T>>(self, other: E) -> Matrix<T, R, C>
    where
        (E::Rows, E::Cols): VectorShape,
        Const<3>: Same<A::First<R, C>> + Same<Len<E::Rows, E::Cols>>,
    {
        let (len, count) = A::arrange(self.0.shape());
        if len != 3 {
            shape::mismatch("a cross product of each lane", self.0.shape(), A::arrange((3, 1)));
        }
        let (other, mut result) = (entries("a cross product", other), self.0.eval());
        for lane in 0..count {
            let places = [0, 1, 2].map(|k| A::arrange((k, lane)));
            let product = cross(places.map(|place| result[place]), other);
            (0..3).for_each(|k| result[places[k]] = product[k]);
        }
        result
    }

    /// Each lane with a 1 after it.
    #[doc = example!("assert_eq!(matrix![2, 3].colwise().homogeneous(), matrix![2, 3; 1, 1]);")]
    pub fn homogeneous(self) -> WithLen<T, R, C, A, <A::First<R, C> as PlusOne>::Out>
    where
        A::First<R, C>: PlusOne,
    {
        let (lanes, (len, count)) = (self.0.to_cow(), A::arrange(self.0.shape()));
        let lanes = lanes.view();
        let entry = |i, j| if A::arrange((i, j)).0 < len { lanes[(i, j)] } else { T::one() };
        Matrix::from_fn_shaped(A::arrange((len + 1, count)), entry)
    }

    /// Each lane [without its last coefficient, divided by that](MatrixBase::hnormalized).
    ///
    /// # Panics
    ///
    /// If the lanes are empty.
    #[doc = example!("assert_eq!(matrix![2.0, 3.0; 1.0, 2.0].colwise().hnormalized(), matrix![2.0, 1.5]);")]
    #[track_caller]
    pub fn hnormalized(self) -> WithLen<T, R, C, A, <A::First<R, C> as MinusOne>::Out>
    where
        A::First<R, C>: MinusOne,
    {
        let (lanes, (len, count)) = (self.0.to_cow(), A::arrange(self.0.shape()));
        assert!(len > 0, "`hnormalized` needs a coefficient in each lane, but the matrix is {}", Show(self.0.shape()));
        let lanes = lanes.view();
        let entry = |i, j| lanes[(i, j)].quotient(lanes[A::arrange((len - 1, A::arrange((i, j)).1))]);
        Matrix::from_fn_shaped(A::arrange((len - 1, count)), entry)
    }
}
