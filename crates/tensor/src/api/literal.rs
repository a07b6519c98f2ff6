//! The macro `tensor!`.

use crate::base::Tensor;
use crate::rank::RankPlus;
use fusemat_core_expr::{Const, Scalar};

/// A [`Tensor`] of nested lists. The outermost is axis 0, as in NumPy.
///
/// # Panics
///
/// If lists of one depth differ in length.
#[doc = example!("let a = tensor![[1, 2, 3], [4, 5, 6]];", "assert_eq!((a.shape(), a[[1, 0]]), ([2, 3], 4));")]
#[doc(hidden)]
#[macro_export]
macro_rules! __tensor {
    ($([$($list:tt)*]),+ $(,)?) => {
        $crate::Tensor::__of_lists([$($crate::__tensor![$($list)*]),+])
    };
    ($($value:expr),* $(,)?) => {
        $crate::Tensor::<_, 1>::from_iter([$($value),*])
    };
}

impl<T: Scalar, const R: usize> Tensor<T, R> {
    /// One depth of the macro.
    #[doc(hidden)]
    #[track_caller]
    pub fn __of_lists<const M: usize, const LEN: usize>(lists: [Tensor<T, M>; LEN]) -> Self
    where
        Const<M>: RankPlus<1, Out = Const<R>>,
    {
        if let Some(other) = lists.iter().find(|list| list.shape() != lists[0].shape()) {
            panic!("`tensor!` has lists of the shapes {:?} and {:?} side by side", lists[0].shape(), other.shape());
        }
        Self::stack(&lists, 0)
    }
}
