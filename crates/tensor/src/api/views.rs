//! Views that only change strides. Each has a form for reading, which any expression has, and two for writing.

use super::slices::{Slices, sliced};
use crate::base::{TensorBase, TensorMut, TensorRef};
use crate::layout::{AxisMap, Source};
use crate::node::{Lazy, Nest, Store, TensorNode, TensorStrided, TensorStridedMut, View, ViewMut};
use crate::rank::{RankMinus, RankPlus};
use crate::shape;
use core::array;
use fusemat_core_expr::{Const, Scalar};

/// A view of the rank `M` of `&self`. Of a tensor in memory, it is a [`TensorRef`].
pub type Viewed<'a, T, const R: usize, N, const M: usize> =
    TensorBase<T, M, <<N as Nest<T, R>>::Nested<'a> as Lazy<T, R>>::Viewed<M>>;

/// Each map has a checked shape, stays inside the tensor, and takes distinct indices to distinct ones.
macro_rules! views {
    ($(
        $(#[$attribute:meta])*
        fn $name:ident, $name_mut:ident, $into:ident[$($generics:tt)*]($($argument:ident: $type:ty),*)
            -> $rank:ident [$($bounds:tt)*] = |$shape:ident| $map:expr; $call:literal gives $result:literal
    )*) => {
        /// # Views
        ///
        /// They copy nothing, and panic if an axis does not exist or is listed twice, or an index is outside the
        /// tensor.
        impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {$(
            $(#[$attribute])*
            #[doc = example!(
                "let a = tensor![[1, 2, 3], [4, 5, 6]];",
                concat!("assert_eq!(a.", stringify!($name), $call, ", ", $result, ");")
            )]
            #[inline]
            #[track_caller]
            pub fn $name<$($generics)*>(&self, $($argument: $type),*) -> Viewed<'_, T, R, N, $rank>
            where
                $($bounds)*
            {
                let $shape = self.shape();
                let map = $map;
                // SAFETY: the map stays inside the tensor.
                TensorBase::from_node(unsafe { self.node.nest().viewed(&map) })
            }
        )*}

        /// # Views for writing
        impl<T: Scalar, const R: usize, N: TensorStridedMut<T, R>> TensorBase<T, R, N> {$(
            #[doc = concat!("[`", stringify!($name), "`](Self::", stringify!($name), "), for writing.")]
            #[doc = example!(
                "let mut a = tensor![[1, 2, 3], [4, 5, 6]];",
                concat!("a.", stringify!($name_mut), $call, ".fill(0);"),
                concat!("assert_eq!(a.", stringify!($name), $call, ".sum(), 0);")
            )]
            #[inline]
            #[track_caller]
            pub fn $name_mut<$($generics)*>(&mut self, $($argument: $type),*) -> TensorMut<'_, T, $rank>
            where
                $($bounds)*
            {
                self.view_mut().$into($($argument),*)
            }
        )*}

        /// # Views of a view for writing
        ///
        /// Each gives up this view, and lives as long. So it can follow another in a chain, or leave a function.
        impl<'a, T: Scalar, const R: usize> TensorMut<'a, T, R> {$(
            #[doc = concat!("[`", stringify!($name_mut), "`](Self::", stringify!($name_mut), "), by value.")]
            #[doc = example!(
                "let mut a = tensor![[1, 2, 3], [4, 5, 6]];",
                concat!("let mut view = a.view_mut().", stringify!($into), $call, ";"),
                "view.fill(0);",
                concat!("assert_eq!(a.", stringify!($name), $call, ".sum(), 0);")
            )]
            #[inline]
            #[track_caller]
            pub fn $into<$($generics)*>(mut self, $($argument: $type),*) -> TensorMut<'a, T, $rank>
            where
                $($bounds)*
            {
                let $shape = self.shape();
                let map = $map;
                // SAFETY: the map stays inside the view, which is given up, and keeps indices distinct.
                TensorBase::from_node(unsafe { ViewMut::new(self.node.raw_mut().viewed(&map)) })
            }
        )*}
    };
}

views! {
    /// Axis `k` of the view is axis `order[k]` of this tensor.
    #[doc(alias("shuffle", "permuted_axes", "moveaxis"))]
    fn permute, permute_mut, into_permute[](order: [usize; R]) -> R [] = |shape| {
        shape::marked("`permute`", &order, shape);
        AxisMap::permutation(shape, order)
    }; "([1, 0])" gives "tensor![[1, 4], [2, 5], [3, 6]]"

    /// The axes in the opposite order, which turns column-major memory into row-major.
    #[doc(alias("swap_layout", "reversed_axes"))]
    fn transpose, transpose_mut, into_transpose[]() -> R []
        = |shape| AxisMap::permutation(shape, array::from_fn(|k| R - 1 - k));
    "()" gives "tensor![[1, 4], [2, 5], [3, 6]]"

    /// A part, by a tuple with an index or a range for each axis. An index drops its axis.
    fn slice, slice_mut, into_slice[S: Slices<R, Kept = Const<M>>, const M: usize](slices: S) -> M []
        = |shape| sliced::<R, M>(shape, slices.ends(shape));
    "((1, 1..))" gives "tensor![5, 6]"

    /// The part that starts at `corner` and has the given lengths.
    fn block, block_mut, into_block[](corner: [usize; R], lens: [usize; R]) -> R []
        = |shape| sliced::<R, R>(shape, array::from_fn(|k| (corner[k], Some(corner[k].saturating_add(lens[k])))));
    "([0, 1], [1, 2])" gives "tensor![[2, 3]]"

    /// The part that has one index along an axis, which is dropped.
    #[doc(alias("index_axis", "take"))]
    fn chip, chip_mut, into_chip[const M: usize](axis: usize, index: usize)
    -> M [Const<R>: RankMinus<1, Out = Const<M>>] = |shape| {
        let is_chosen = shape::marked("`chip`", &[axis], shape);
        sliced::<R, M>(shape, array::from_fn(|k| if is_chosen[k] { (index, None) } else { (0, Some(shape[k])) }))
    }; "(1, 2)" gives "tensor![3, 6]"

    /// Every `steps[k]`th index along axis `k`, from the first. It panics if a step is 0.
    #[doc(alias = "stride")]
    fn step_by, step_by_mut, into_step_by[](steps: [usize; R]) -> R [] = |shape| {
        assert!(!steps.contains(&0), "`step_by` cannot take the steps {steps:?} in a tensor of the shape {shape:?}");
        let source = |axis: usize| Source { step: steps[axis].min(shape[axis].max(1)) as isize, ..Source::along(axis) };
        AxisMap::<R, R> { shape: array::from_fn(|k| shape[k].div_ceil(steps[k])), sources: array::from_fn(source) }
    }; "([1, 2])" gives "tensor![[1, 3], [4, 6]]"

    /// The listed axes run backwards.
    #[doc(alias("flip", "invert_axis"))]
    fn reverse, reverse_mut, into_reverse[const K: usize](axes: [usize; K]) -> R [] = |shape| {
        shape::marked("`reverse`", &axes, shape);
        let mut map = AxisMap::identity(shape);
        for axis in axes {
            map.sources[axis] = Source { origin: shape[axis].saturating_sub(1), axis, step: -1 };
        }
        map
    }; "([1])" gives "tensor![[3, 2, 1], [6, 5, 4]]"

    /// A new axis of length 1, which has the number `axis` in the view. It can stretch.
    #[doc(alias("expand_dims", "unsqueeze", "newaxis"))]
    fn insert_axis, insert_axis_mut, into_insert_axis[const M: usize](axis: usize)
    -> M [Const<R>: RankPlus<1, Out = Const<M>>] = |shape| {
        assert!(axis <= R, "`insert_axis`: a tensor of the shape {shape:?} cannot get an axis {axis}");
        let sources = array::from_fn(|k| Source::along(k + usize::from(k >= axis)));
        let mut map = AxisMap::<R, M> { shape: [1; M], sources };
        (0..R).for_each(|k| map.shape[map.sources[k].axis] = shape[k]);
        map
    }; "(1)" gives "tensor![[[1, 2, 3]], [[4, 5, 6]]]"

    /// The coefficients that have one index along both axes. The other axes come first, and the diagonal last. It is as
    /// long as the shorter of the two.
    fn diagonal, diagonal_mut, into_diagonal[const M: usize](axes: [usize; 2])
    -> M [Const<R>: RankMinus<1, Out = Const<M>>] = |shape| {
        let is_chosen = shape::marked("`diagonal`", &axes, shape);
        let mut map =
            AxisMap::<R, M> { shape: [shape[axes[0]].min(shape[axes[1]]); M], sources: [Source::along(M - 1); R] };
        for (k, axis) in (0..R).filter(|&axis| !is_chosen[axis]).enumerate() {
            (map.shape[k], map.sources[axis]) = (shape[axis], Source::along(k));
        }
        map
    }; "([0, 1])" gives "tensor![1, 5]"
}

impl<T: Scalar, const R: usize, N: TensorStrided<T, R>> TensorBase<T, R, N> {
    /// The whole tensor as a view.
    #[doc = example!("let a = tensor![1, 2];", "let view: TensorRef<'_, i32, 1> = a.view();", "assert_eq!(view, a);")]
    #[inline]
    pub fn view<'s, 'v>(&'s self) -> TensorRef<'v, T, R>
    where
        N::Nested<'s>: 'v,
    {
        // SAFETY: by the contract of `Read`, nothing writes the coefficients while `N::Nested<'s>` could live.
        TensorBase::from_node(unsafe { View::new(self.node.raw()) })
    }

    /// A view in which the axes of length 1 have stretched to the given shape.
    ///
    /// # Panics
    ///
    /// If another length differs, or the size overflows.
    #[doc = example!("assert_eq!(tensor![[1, 2]].stretched([2, 2]), tensor![[1, 2], [1, 2]]);")]
    #[doc(alias = "broadcast_to")]
    #[inline]
    #[track_caller]
    pub fn stretched<'s, 'v>(&'s self, shape: [usize; R]) -> TensorRef<'v, T, R>
    where
        N::Nested<'s>: 'v,
    {
        shape::check_stretches("`stretched`", shape::checked(shape), self.shape());
        // SAFETY: as in `view`, and the tensor was just checked to stretch to that shape.
        TensorBase::from_node(unsafe { View::new(self.node.raw().viewed(&AxisMap::identity(shape))) })
    }
}

impl<T: Scalar, const R: usize, N: TensorStridedMut<T, R>> TensorBase<T, R, N> {
    /// The whole tensor as a view for writing.
    #[doc = example!("let mut a = tensor![1, 2];", "a.view_mut()[[0]] = 7;", "assert_eq!(a, tensor![7, 2]);")]
    #[inline]
    pub fn view_mut(&mut self) -> TensorMut<'_, T, R> {
        // SAFETY: the coefficients are distinct, and `self` stays borrowed.
        TensorBase::from_node(unsafe { ViewMut::new(self.node.raw_mut()) })
    }

    /// The parts before and from an index along an axis, both for writing.
    ///
    /// # Panics
    ///
    /// If there is no such axis, or the index is past its end.
    #[doc = example!(
        "let mut a = tensor![1, 2, 10, 20];",
        "let (mut low, high) = a.split_at_mut(0, 2);",
        "low += &high;",
        "assert_eq!(a, tensor![11, 22, 10, 20]);"
    )]
    #[track_caller]
    pub fn split_at_mut(&mut self, axis: usize, index: usize) -> (TensorMut<'_, T, R>, TensorMut<'_, T, R>) {
        let (raw, shape) = (self.node.raw_mut(), self.shape());
        shape::marked("`split_at_mut`", &[axis], shape);
        assert!(index <= shape[axis], "the index {index} is past axis {axis} of a tensor of the shape {shape:?}");
        // SAFETY: the two parts divide the tensor, which stays borrowed.
        [0..index, index..shape[axis]]
            .map(|range| TensorBase::from_node(unsafe { ViewMut::new(raw.along(axis, range)) }))
            .into()
    }
}
