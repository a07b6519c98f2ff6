//! Slicing by ranges, sequences and lists of indices.

use crate::dim::{Const, Dim, Dyn};
use crate::ir::Window;
use crate::matrix::MatrixBase;
use crate::node::{Axis, Colwise, Indexed, Indices, Node, NodeMut, Owned, Rowwise, Stepped, StorageOrder};
use crate::shape;
use crate::shape::{Shape, Show};
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::{Add, Div, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive, Sub};
use fusemat_kernels::Scalar;

/// An index that may count from the end: a `usize`, or arithmetic (`+`, `-`, `/`) on [`LAST`] or [`END`].
///
/// ```
/// # use fusemat::prelude::*;
/// let v = vector![0, 1, 2, 3, 4];
/// assert_eq!(v.slice(LAST - 1, ..), vector![3]);
/// assert_eq!(v.slice(END / 2.., ..), vector![2, 3, 4]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// It is `(len + offset) / divisor`, rounded down, with `len` left out unless `from_end`.
    from_end: bool,
    offset: i128,
    divisor: i128,
}

/// The last index.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(matrix![1, 2; 3, 4].slice(LAST, ..), matrix![3, 4]);
/// ```
pub const LAST: Position = Position { from_end: true, offset: -1, divisor: 1 };

/// One past the last index.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(matrix![1, 2, 3].slice(.., END - 2..), matrix![2, 3]);
/// ```
#[doc(alias = "lastp1")]
pub const END: Position = Position { from_end: true, offset: 0, divisor: 1 };

impl Position {
    #[inline]
    fn resolve(self, len: usize) -> i128 {
        let numerator = self.offset.saturating_add(if self.from_end { len as i128 } else { 0 });
        if self.divisor == 1 { numerator } else { numerator.div_euclid(self.divisor) }
    }
}

impl From<usize> for Position {
    #[inline]
    fn from(index: usize) -> Self {
        Self { from_end: false, offset: index as i128, divisor: 1 }
    }
}

impl Add<usize> for Position {
    type Output = Self;
    #[inline]
    fn add(self, n: usize) -> Self {
        Self { offset: self.offset.saturating_add(self.divisor.saturating_mul(n as i128)), ..self }
    }
}

impl Sub<usize> for Position {
    type Output = Self;
    #[inline]
    fn sub(self, n: usize) -> Self {
        Self { offset: self.offset.saturating_sub(self.divisor.saturating_mul(n as i128)), ..self }
    }
}

impl Div<usize> for Position {
    type Output = Self;
    #[inline]
    #[track_caller]
    fn div(self, n: usize) -> Self {
        assert!(n > 0, "a position cannot be divided by zero");
        Self { divisor: self.divisor.saturating_mul(n as i128), ..self }
    }
}

/// Evenly spaced indices, made by [`seq`], [`seq_n`] or [`last_n`].
///
/// ```
/// # use fusemat::prelude::*;
/// let v = vector![0, 1, 2, 3, 4];
/// assert_eq!(v.slice(seq(LAST, 0).step(-2), ..), vector![4, 2, 0]);
/// let pair: Vector2i = v.slice(seq_n(1, 2).fixed::<2>(), ..).eval();
/// assert_eq!(pair, vector![1, 2]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Seq<D = Dyn> {
    span: Span,
    step: isize,
    dim: PhantomData<D>,
}

#[derive(Clone, Copy, Debug)]
enum Span {
    Between(Position, Position),
    From(Position, usize),
    UpToLast(usize),
}

/// The indices from `first` to `last`, both included. There are none if `last` lies the other way.
#[doc = example!("assert_eq!(vector![0, 1, 2, 3].slice(seq(1, LAST - 1), ..), vector![1, 2]);")]
#[inline]
pub fn seq(first: impl Into<Position>, last: impl Into<Position>) -> Seq {
    Seq { span: Span::Between(first.into(), last.into()), step: 1, dim: PhantomData }
}

/// `len` indices, from `first` on.
#[doc = example!("assert_eq!(vector![0, 1, 2, 3].slice(seq_n(1, 2).step(2), ..), vector![1, 3]);")]
#[inline]
pub fn seq_n(first: impl Into<Position>, len: usize) -> Seq {
    Seq { span: Span::From(first.into(), len), step: 1, dim: PhantomData }
}

/// `len` indices, ending with the last one.
#[doc = example!("assert_eq!(vector![0, 1, 2, 3].slice(last_n(2).step(2), ..), vector![1, 3]);")]
#[inline]
pub fn last_n(len: usize) -> Seq {
    Seq { span: Span::UpToLast(len), step: 1, dim: PhantomData }
}

impl<D> Seq<D> {
    /// Sets the step, which may be negative.
    ///
    /// # Panics
    ///
    /// If it is 0. To repeat an index, use a list or `replicate`.
    #[inline]
    #[track_caller]
    pub fn step(self, step: isize) -> Self {
        assert!(step != 0, "the step of a sequence cannot be 0");
        Self { step, ..self }
    }

    /// States the length at compile time. Slicing panics if it is wrong.
    #[doc(alias = "fix")]
    #[inline]
    pub fn fixed<const LEN: usize>(self) -> Seq<Const<LEN>> {
        Seq { span: self.span, step: self.step, dim: PhantomData }
    }
}

/// What [`slice`](MatrixBase::slice) takes for each axis.
///
/// - One index: a `usize` or a [`Position`].
/// - A range of either, or `..` for all.
/// - A [`Seq`], which has a step.
/// - A list, in which indices may repeat: an array, a slice, a `Vec` or a vector of `usize`.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = matrix![1, 2, 3; 4, 5, 6];
/// assert_eq!(a.slice(1, 1..), matrix![5, 6]);
/// assert_eq!(a.slice(vec![1, 1, 0], LAST), vector![6, 6, 3]);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot select rows or columns",
    note = "use an index, a range, `..`, `seq(first, last)` or a list of `usize`"
)]
pub trait Selector: Pick {}
impl<S: Pick> Selector for S {}

/// The sealed half of [`Selector`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot select rows or columns",
    note = "use an index, a range, `..`, `seq(first, last)` or a list of `usize`"
)]
pub trait Pick {
    /// What becomes of the dimension `D`.
    type Dim<D: Dim>: Dim;
    type Node<T: Scalar, N: Node<T>, A: Axis>: Node<T>;

    /// Picks lanes of `node`. Messages name `whole`, the shape before any slicing.
    fn pick<T: Scalar, N: Node<T>, A: Axis>(self, node: N, whole: Shape) -> Self::Node<T, N, A>;
}

#[cold]
#[track_caller]
fn outside<A: Axis>(index: i128, whole: Shape) -> ! {
    panic!("{} {index} is outside a {} matrix", if A::IS_ROWS { "row" } else { "column" }, Show(whole))
}

/// `count` lanes from `first` on.
#[inline]
#[track_caller]
fn stepped<T: Scalar, N: Node<T>, A: Axis>(node: N, whole: Shape, first: i128, step: isize, count: i128) -> Stepped<N> {
    let (len, available) = A::arrange(node.shape());
    for index in [first, first.saturating_add((count - 1).saturating_mul(step as i128))] {
        if count > 0 && !(0..available as i128).contains(&index) {
            outside::<A>(index, whole);
        }
    }
    let (down, across) = A::arrange((A::arrange((1, 0)), A::arrange((0, step))));
    let origin = A::arrange((0, if count > 0 { first as usize } else { 0 }));
    Stepped { operand: node, window: Window { origin, down, across, shape: A::arrange((len, count as usize)) } }
}

/// The first index and the count of `start..end`, which must lie in `0..=len` even if it is empty.
#[inline]
#[track_caller]
fn half_open<A: Axis>(start: Position, end: Position, whole: Shape) -> (i128, isize, i128) {
    let len = A::arrange(whole).1;
    let (start, end) = (start.resolve(len), end.resolve(len));
    let word = if A::IS_ROWS { "rows" } else { "columns" };
    assert!(
        0 <= start && start <= end && end <= len as i128,
        "{word} {start}..{end} are not a range of a {} matrix",
        Show(whole)
    );
    (start, 1, end - start)
}

impl<D: Dim> Seq<D> {
    #[inline]
    #[track_caller]
    fn resolve(self, len: usize) -> (i128, isize, i128) {
        let step = self.step as i128;
        let (first, count) = match self.span {
            Span::From(first, count) => (first.resolve(len), count as i128),
            Span::UpToLast(count) => (LAST.resolve(len).saturating_sub((count as i128 - 1) * step), count as i128),
            Span::Between(first, last) => {
                let distance = last.resolve(len).saturating_sub(first.resolve(len)).saturating_mul(step.signum());
                (first.resolve(len), if distance < 0 { 0 } else { (distance / step.abs()).saturating_add(1) })
            }
        };
        if let Some(fixed) = D::FIXED {
            assert!(count == fixed as i128, "a sequence of {count} indices was fixed to the length {fixed}");
        }
        (first, self.step, count)
    }
}

macro_rules! progressions {
    ($([$($generics:tt)*] $selector:ty => $dim:ty, |$this:pat_param, $whole:ident| $progression:expr;)*) => {$(
        impl<$($generics)*> Pick for $selector {
            type Dim<D: Dim> = $dim;
            type Node<T: Scalar, N: Node<T>, A: Axis> = Stepped<N>;

            #[inline]
            #[track_caller]
            fn pick<T: Scalar, N: Node<T>, A: Axis>(self, node: N, $whole: Shape) -> Stepped<N> {
                let $this = self;
                let (first, step, count) = $progression;
                stepped::<T, N, A>(node, $whole, first, step, count)
            }
        }
    )*};
}
progressions! {
    [] usize => Const<1>, |index, whole| (index as i128, 1, 1);
    [] Position => Const<1>, |index, whole| (index.resolve(A::arrange(whole).1), 1, 1);
    [S: Dim] Seq<S> => S, |seq, whole| seq.resolve(A::arrange(whole).1);
    [] RangeFull => D, |_, whole| half_open::<A>(0.into(), END, whole);
    [P: Into<Position>] Range<P> => Dyn, |range, whole| half_open::<A>(range.start.into(), range.end.into(), whole);
    [P: Into<Position>] RangeFrom<P> => Dyn, |range, whole| half_open::<A>(range.start.into(), END, whole);
    [P: Into<Position>] RangeTo<P> => Dyn, |range, whole| half_open::<A>(0.into(), range.end.into(), whole);
    [P: Into<Position>] RangeToInclusive<P> =>
        Dyn, |range, whole| half_open::<A>(0.into(), range.end.into() + 1, whole);
    [P: Into<Position> + Copy] RangeInclusive<P> => Dyn,
        |range, whole| half_open::<A>((*range.start()).into(), (*range.end()).into() + 1, whole);
}

#[inline]
#[track_caller]
fn indexed<T: Scalar, N: Node<T>, I: Indices, A: Axis>(node: N, whole: Shape, list: I) -> Indexed<N, I, A> {
    let (len, available) = A::arrange(node.shape());
    if let Some(&index) = list.indices().iter().find(|&&index| index >= available) {
        outside::<A>(index as i128, whole);
    }
    shape::checked_len(A::arrange((len, list.indices().len())));
    Indexed { operand: node, list, axis: PhantomData }
}

macro_rules! lists {
    ($([$($generics:tt)*] $selector:ty => $dim:ty, $list:ty, |$this:ident| $convert:expr;)*) => {$(
        impl<$($generics)*> Pick for $selector {
            type Dim<D: Dim> = $dim;
            type Node<T: Scalar, N: Node<T>, A: Axis> = Indexed<N, $list, A>;

            #[inline]
            #[track_caller]
            fn pick<T: Scalar, N: Node<T>, A: Axis>(self, node: N, whole: Shape) -> Indexed<N, $list, A> {
                let $this = self;
                indexed(node, whole, $convert)
            }
        }
    )*};
}
lists! {
    [const LEN: usize] [usize; LEN] => Const<LEN>, Self, |list| list;
    [] Vec<usize> => Dyn, Self, |list| list;
    [] &[usize] => Dyn, Self, |list| list;
    ['a, const LEN: usize] &'a [usize; LEN] => Const<LEN>, &'a [usize], |list| list.as_slice();
    ['a] &'a Vec<usize> => Dyn, &'a [usize], |list| list.as_slice();
    ['a, R: Dim, L: StorageOrder, K] &'a MatrixBase<usize, R, Const<1>, Owned<usize, R, Const<1>, L>, K> => R,
        &'a [usize], |list| list.as_slice();
}

type Sliced<T, R, C, N, K, I, J> = MatrixBase<
    T,
    <I as Pick>::Dim<R>,
    <J as Pick>::Dim<C>,
    <J as Pick>::Node<T, <I as Pick>::Node<T, N, Rowwise>, Colwise>,
    K,
>;

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The given rows of the given columns; see [`Selector`].
    ///
    /// Ranges and sequences only change strides. A list is read one coefficient at a time.
    ///
    /// # Panics
    ///
    /// If an index is outside the matrix.
    #[doc = example!("assert_eq!(matrix![1, 2, 3; 4, 5, 6].slice([1, 0], 1..), matrix![5, 6; 2, 3]);")]
    #[doc(alias("select_rows", "select_columns", "take"))]
    #[inline]
    #[track_caller]
    pub fn slice<I: Selector, J: Selector>(&self, rows: I, cols: J) -> Sliced<T, R, C, N::Nested<'_>, K, I, J> {
        MatrixBase::from_node(cols.pick(rows.pick(self.node.nest(), self.shape()), self.shape()))
    }

    /// [`slice`](Self::slice), for writing. Where a list repeats an index, the last value assigned
    /// stays, and `+=` adds every one.
    #[doc = example!(
        "let mut a = Vector3i::zeros();",
        "a.slice_mut([2, 0, 2], ..).add_assign(vector![1, 2, 3]);",
        "assert_eq!(a, vector![2, 0, 4]);"
    )]
    #[inline]
    #[track_caller]
    pub fn slice_mut<I: Selector, J: Selector>(
        &mut self,
        rows: I,
        cols: J,
    ) -> Sliced<T, R, C, N::NestedMut<'_>, K, I, J>
    where
        N: NodeMut<T>,
    {
        let whole = self.shape();
        MatrixBase::from_node(cols.pick(rows.pick(self.node.nest_mut(), whole), whole))
    }
}
