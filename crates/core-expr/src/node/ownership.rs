//! The rule that borrowed operands give a lazy result, and an owned operand an owned one.

use super::{Nest, Node};
use crate::dim::Dim;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// Whether an operand owns its coefficients.
pub trait Ownership {
    /// `Owning` if either operand is; the left one's order wins.
    type Or<F: Ownership>: Ownership;
    /// What an operation on operands of this ownership returns in place of its tree `N`.
    type Finished<T: Scalar, R: Dim, C: Dim, N: Node<T>>: Node<T>;

    fn finish<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: N) -> Self::Finished<T, R, C, N>;
}

pub enum Borrowing {}
pub struct Owning<L>(PhantomData<L>);

impl Ownership for Borrowing {
    type Or<F: Ownership> = F;
    type Finished<T: Scalar, R: Dim, C: Dim, N: Node<T>> = N;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish<T: Scalar, R: Dim, C: Dim, N: Node<T>>(node: N) -> N {
        node
    }
}

/// The ownership of an operation on `A`, a node of `T`, and `B`, a node of `U`.
pub type Either<T, A, U, B> = <<A as Nest<T>>::Ownership as Ownership>::Or<<B as Nest<U>>::Ownership>;

/// The tree `N` itself if `F` borrows, and an owned matrix if it owns.
pub type Finished<F, T, R, C, N> = <F as Ownership>::Finished<T, R, C, N>;
