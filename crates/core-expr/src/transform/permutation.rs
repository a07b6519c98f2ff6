//! Permutation matrices.

use crate::api::Outcome;
use crate::dim::{Dim, Dyn, Same};
use crate::matrix::aliases::{Matrix, Vector};
use crate::matrix::{MatrixBase, MatrixKind, Operand, Term};
use crate::node::{Axis, Colwise, Indexed, Nest, Node, Owned, Ownership, Rowwise, Sealed};
use crate::shape;
use core::fmt;
use core::marker::PhantomData;
use core::ops::Mul;
use fusemat_kernels::{Number, Scalar};

/// A permutation matrix `P`. In `&p * m`, row `i` of `m` goes to row `indices[i]`. In `m * &p`, column `j`
/// comes from column `indices[j]`.
///
/// Both products are lazy and do no arithmetic. With a fixed `D`, nothing is allocated.
///
/// ```
/// # use fusemat::prelude::*;
/// let p = Permutation::from_indices([1, 2, 0])?;
/// assert_eq!(&p * vector![10, 20, 30], vector![30, 10, 20]);
/// assert_eq!(matrix![10, 20, 30] * &p, matrix![20, 30, 10]);
/// assert_eq!(&p * &p.inverse(), Permutation::identity(3));
/// # Ok::<(), fusemat::PermutationError>(())
/// ```
#[doc(alias("PermutationMatrix", "PermutationWrapper", "Perm"))]
pub struct Permutation<D: Dim = Dyn> {
    /// Invariant: both hold each index below their length once, and each undoes the other.
    forward: Vector<usize, D>,
    backward: Vector<usize, D>,
}

/// Why a list of indices is not a permutation.
///
/// ```
/// # use fusemat::prelude::*;
/// let error = Permutation::from_indices([1, 1, 0]).unwrap_err();
/// assert_eq!(error.to_string(), "not a permutation: index 1 stands at positions 0 and 1");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PermutationError {
    /// An index is not below the length of the list.
    #[non_exhaustive]
    OutOfRange {
        /// The index.
        index: usize,
        /// Where it stands in the list.
        position: usize,
        /// The length of the list.
        len: usize,
    },
    /// An index stands in the list twice.
    #[non_exhaustive]
    Repeated {
        /// The index.
        index: usize,
        /// The first two places where it stands.
        positions: (usize, usize),
    },
}

impl PermutationError {
    pub(super) fn check_range(indices: &[usize]) -> Result<(), Self> {
        let len = indices.len();
        let outside = indices.iter().position(|&index| index >= len);
        outside.map_or(Ok(()), |position| Err(Self::OutOfRange { index: indices[position], position, len }))
    }
}

impl fmt::Display for PermutationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::OutOfRange { index, position, len } => {
                write!(f, "not a permutation: index {index}, at position {position}, is not below the length {len}")
            }
            Self::Repeated { index, positions: (first, second) } => {
                write!(f, "not a permutation: index {index} stands at positions {first} and {second}")
            }
        }
    }
}

impl core::error::Error for PermutationError {}

impl Permutation {
    /// The permutation of `len` rows that moves none.
    #[doc = example!("assert_eq!(Permutation::identity(3).indices(), [0, 1, 2]);")]
    #[track_caller]
    pub fn identity(len: usize) -> Self {
        Self::identity_shaped(len)
    }

    /// The permutation that sends row `i` to row `indices[i]`.
    ///
    /// # Errors
    ///
    /// If an index is repeated, or is not below their number.
    #[doc = example!(
        "assert!(Permutation::from_indices((0..5).rev()).is_ok() && Permutation::from_indices([1]).is_err());"
    )]
    pub fn from_indices(indices: impl IntoIterator<Item = usize>) -> Result<Self, PermutationError> {
        Self::from_vector(indices.into_iter().collect())
    }
}

impl<D: Dim> Permutation<D> {
    /// [`identity`](Permutation::identity), for any dimension.
    ///
    /// # Panics
    ///
    /// If `D` cannot hold the length.
    #[doc = example!("assert_eq!(Permutation::<Const<2>>::identity_shaped(2).indices(), [0, 1]);")]
    #[track_caller]
    pub fn identity_shaped(len: usize) -> Self {
        let forward = Vector::from_fn_shaped((len, 1), |i, _| i);
        Self { backward: forward.clone(), forward }
    }

    /// [`from_indices`](Permutation::from_indices), for any dimension.
    ///
    /// # Errors
    ///
    /// If an index is repeated, or is not below their number.
    #[doc = example!("let _: Permutation<Const<2>> = Permutation::from_vector(vector![1, 0]).unwrap();")]
    pub fn from_vector(indices: Vector<usize, D>) -> Result<Self, PermutationError> {
        const UNSEEN: usize = usize::MAX;
        PermutationError::check_range(indices.as_slice())?;
        let mut backward = Vector::constant_shaped(indices.shape(), UNSEEN);
        for (position, &index) in indices.as_slice().iter().enumerate() {
            let earlier = core::mem::replace(&mut backward.as_mut_slice()[index], position);
            if earlier != UNSEEN {
                return Err(PermutationError::Repeated { index, positions: (earlier, position) });
            }
        }
        Ok(Self { forward: indices, backward })
    }

    /// The number of rows.
    #[doc = example!("assert_eq!(Permutation::identity(3).len(), 3);")]
    pub fn len(&self) -> usize {
        self.forward.len()
    }

    /// Whether there are no rows.
    #[doc = example!("assert!(Permutation::identity(0).is_empty());")]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// For each row, the one that it goes to.
    #[doc = example!("assert_eq!(Permutation::from_indices([1, 2, 0]).unwrap().indices(), [1, 2, 0]);")]
    pub fn indices(&self) -> &[usize] {
        self.forward.as_slice()
    }

    /// For each row, the one that it comes from.
    #[doc = example!("assert_eq!(Permutation::from_indices([1, 2, 0]).unwrap().inverse_indices(), [2, 0, 1]);")]
    pub fn inverse_indices(&self) -> &[usize] {
        self.backward.as_slice()
    }

    /// The inverse, which is also the transpose.
    #[doc = example!("assert_eq!(Permutation::from_indices([1, 2, 0]).unwrap().inverse().indices(), [2, 0, 1]);")]
    #[doc(alias = "transpose")]
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self { forward: self.backward.clone(), backward: self.forward.clone() }
    }

    /// Exchanges two rows of the matrix, so that a swap follows the permutation.
    ///
    /// # Panics
    ///
    /// If either is outside the matrix.
    #[doc = example!(
        "let mut p = Permutation::from_indices([1, 2, 0]).unwrap();",
        "p.swap_rows(0, 1);",
        "assert_eq!(p.indices(), [0, 2, 1]);"
    )]
    #[doc(alias = "applyTranspositionOnTheLeft")]
    #[track_caller]
    pub fn swap_rows(&mut self, first: usize, second: usize) {
        swap("row", self.backward.as_mut_slice(), self.forward.as_mut_slice(), first, second);
    }

    /// Exchanges two columns of the matrix, and so two of its [`indices`](Self::indices).
    ///
    /// # Panics
    ///
    /// If either is outside the matrix.
    #[doc =
        example!("let mut p = Permutation::identity(3);", "p.swap_cols(0, 2);", "assert_eq!(p.indices(), [2, 1, 0]);")]
    #[doc(alias = "applyTranspositionOnTheRight")]
    #[track_caller]
    pub fn swap_cols(&mut self, first: usize, second: usize) {
        swap("column", self.forward.as_mut_slice(), self.backward.as_mut_slice(), first, second);
    }

    /// The matrix of zeros and ones.
    #[doc = example!("assert_eq!(Permutation::from_indices([1, 0]).unwrap().to_dense::<i32>(), matrix![0, 1; 1, 0]);")]
    #[doc(alias = "toDenseMatrix")]
    #[track_caller]
    pub fn to_dense<T: Number>(&self) -> Matrix<T, D, D> {
        let mut dense = Matrix::zeros_shaped((self.len(), self.len()));
        self.indices().iter().enumerate().for_each(|(j, &i)| dense[(i, j)] = T::one());
        dense
    }

    /// The rows or the columns of a node, in the order of one of the lists.
    #[inline]
    #[track_caller]
    fn gather<T: Scalar, N: Node<T>, A: Axis>(&self, operand: N) -> Indexed<N, &[usize], A> {
        let (own, other) = ((self.len(), self.len()), operand.shape());
        if A::arrange(other).1 != self.len() {
            let (lhs, rhs) = if A::IS_ROWS { (own, other) } else { (other, own) };
            shape::mismatch("a product with a permutation", lhs, rhs);
        }
        Indexed { operand, list: if A::IS_ROWS { self.inverse_indices() } else { self.indices() }, axis: PhantomData }
    }
}

#[track_caller]
fn swap(lane: &'static str, list: &mut [usize], inverse: &mut [usize], first: usize, second: usize) {
    if first.max(second) >= list.len() {
        shape::outside(lane, first.max(second), (list.len(), list.len()));
    }
    list.swap(first, second);
    inverse.swap(list[first], list[second]);
}

impl<D: Dim> Clone for Permutation<D> {
    fn clone(&self) -> Self {
        Self { forward: self.forward.clone(), backward: self.backward.clone() }
    }
}

impl<D: Dim> fmt::Debug for Permutation<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Permutation").field(&self.indices()).finish()
    }
}

impl<D: Dim, Other: Dim> PartialEq<Permutation<Other>> for Permutation<D> {
    fn eq(&self, other: &Permutation<Other>) -> bool {
        self.indices() == other.indices()
    }
}

impl<D: Dim> Eq for Permutation<D> {}

type Permuted<'a, E, A> = Outcome<
    <<E as Term>::Node as Nest<<E as Term>::Scalar>>::Ownership,
    <E as Term>::Scalar,
    <E as Term>::Rows,
    <E as Term>::Cols,
    Indexed<<E as Term>::Node, &'a [usize], A>,
    MatrixKind,
>;

impl<'a, D: Dim + Same<E::Rows>, E: Operand<Kind = MatrixKind>> Mul<E> for &'a Permutation<D> {
    type Output = Permuted<'a, E, Rowwise>;

    #[inline]
    #[track_caller]
    fn mul(self, rhs: E) -> Self::Output {
        MatrixBase::from_node(<E::Node as Nest<E::Scalar>>::Ownership::finish(self.gather(rhs.into_base().node)))
    }
}

impl<D: Dim + Same<E::Rows>, E: Operand<Kind = MatrixKind>> Mul<E> for Permutation<D> {
    type Output = Matrix<E::Scalar, E::Rows, E::Cols>;

    #[inline]
    #[track_caller]
    fn mul(self, rhs: E) -> Self::Output {
        MatrixBase::from_node(Owned::consume(self.gather::<_, _, Rowwise>(rhs.into_base().node)))
    }
}

macro_rules! on_the_right {
    ($([$($lifetime:lifetime)?] $lhs:ty),*) => {$(
        impl<'p, $($lifetime,)? T: Scalar, R: Dim, C: Dim + Same<D>, N: Node<T>, D: Dim> Mul<&'p Permutation<D>>
            for $lhs
        {
            type Output = Permuted<'p, Self, Colwise>;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: &'p Permutation<D>) -> Self::Output {
                let columns = rhs.gather::<_, _, Colwise>(self.into_base().node);
                MatrixBase::from_node(<<Self as Term>::Node as Nest<T>>::Ownership::finish::<T, R, C, _>(columns))
            }
        }

        impl<$($lifetime,)? T: Scalar, R: Dim, C: Dim + Same<D>, N: Node<T>, D: Dim> Mul<Permutation<D>> for $lhs {
            type Output = Matrix<T, R, C>;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: Permutation<D>) -> Self::Output {
                MatrixBase::from_node(Owned::consume(rhs.gather::<_, _, Colwise>(self.into_base().node)))
            }
        }
    )*};
}
on_the_right!([] MatrixBase<T, R, C, N>, ['a] &'a MatrixBase<T, R, C, N>);

macro_rules! compose {
    ($($lhs:ty, $rhs:ty;)*) => {$(
        /// The permutation that does what the right one does, and then what the left one does.
        impl<D: Dim + Same<Other>, Other: Dim> Mul<$rhs> for $lhs {
            type Output = Permutation<D>;

            #[track_caller]
            fn mul(self, rhs: $rhs) -> Permutation<D> {
                shape::check_same("a product of permutations", (self.len(), self.len()), (rhs.len(), rhs.len()));
                let list =
                    |then: &[usize], first: &[usize]| Vector::from_fn_shaped((self.len(), 1), |i, _| then[first[i]]);
                let forward = list(self.indices(), rhs.indices());
                Permutation { forward, backward: list(rhs.inverse_indices(), self.inverse_indices()) }
            }
        }
    )*};
}
compose! {
    &Permutation<D>, &Permutation<Other>;
    &Permutation<D>, Permutation<Other>;
    Permutation<D>, &Permutation<Other>;
    Permutation<D>, Permutation<Other>;
}

impl<D: Dim> Sealed for &Permutation<D> {}
