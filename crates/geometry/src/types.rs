//! Short names for the types that this crate uses most.

use fusemat_core_expr::{Const, Matrix, PlusOne, Vector};

/// Keeps the traits of this crate to its own types.
pub trait Sealed {}

pub type Column<T, const N: usize> = Vector<T, Const<N>>;
pub type Square<T, const N: usize> = Matrix<T, Const<N>, Const<N>>;
/// The dimension of the homogeneous coordinates of `N`-dimensional space.
pub type Lifted<const N: usize> = <Const<N> as PlusOne>::Out;
pub type Homogeneous<T, const N: usize> = Matrix<T, Lifted<N>, Lifted<N>>;
