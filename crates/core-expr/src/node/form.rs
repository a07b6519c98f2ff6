//! The rule that borrowed operands give a lazy result, and an owned operand an owned one.

use super::{Describe, Nest};
use crate::dim::Dim;
use crate::storage::{Owned, StorageOrder};
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// Whether an operand owns its coefficients.
pub trait Form {
    /// `Owning` if either form is; the left one's order wins.
    type Or<F: Form>: Form;
    /// What an operation on operands of this form returns in place of its tree `N`.
    type Settled<T: Scalar, R: Dim, C: Dim, N: Describe<T>>: Describe<T>;

    fn settle<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(node: N) -> Self::Settled<T, R, C, N>;
}

pub enum Borrowing {}
pub struct Owning<L>(PhantomData<L>);

impl Form for Borrowing {
    type Or<F: Form> = F;
    type Settled<T: Scalar, R: Dim, C: Dim, N: Describe<T>> = N;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn settle<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(node: N) -> N {
        node
    }
}

impl<L: StorageOrder> Form for Owning<L> {
    type Or<F: Form> = Self;
    type Settled<T: Scalar, R: Dim, C: Dim, N: Describe<T>> = Owned<T, R, C, L>;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn settle<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(node: N) -> Owned<T, R, C, L> {
        node.into_owned()
    }
}

/// The form of an operation on `A`, a node of `T`, and `B`, a node of `U`.
pub type Either<T, A, U, B> = <<A as Nest<T>>::Form as Form>::Or<<B as Nest<U>>::Form>;

/// The tree `N` itself if `F` borrows, and an owned matrix if it owns.
pub type Settled<F, T, R, C, N> = <F as Form>::Settled<T, R, C, N>;
