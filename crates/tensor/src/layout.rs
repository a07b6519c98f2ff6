//! Where the coefficients of a tensor lie, and the maps of indices that views apply to that.

use crate::list::List;
use crate::shape;
use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;
use core::{array, fmt};

/// A tensor in memory, with no lifetime and no promise. Strides count coefficients.
///
/// The stride along an axis shorter than 2, or in an empty tensor, may be anything, so arithmetic on strides wraps.
#[derive(Clone, Copy)]
pub struct Raw<T, const R: usize> {
    pub data: *mut T,
    pub shape: [usize; R],
    pub strides: [isize; R],
}

impl<T: Copy, const R: usize> Raw<T, R> {
    #[inline]
    pub fn packed(data: *mut T, shape: [usize; R], is_row_major: bool) -> Self {
        let (mut strides, mut step) = ([0; R], 1_isize);
        for k in 0..R {
            let axis = if is_row_major { R - 1 - k } else { k };
            strides[axis] = step;
            step = step.wrapping_mul(shape[axis].max(1) as isize);
        }
        Self { data, shape, strides }
    }

    /// A column-major target for a plan, which is never touched.
    pub fn nowhere(shape: [usize; R]) -> Self {
        Self::packed(core::ptr::null_mut(), shape, false)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    #[inline]
    pub fn at(&self, index: [usize; R]) -> *mut T {
        let offset = (0..R).fold(0_isize, |sum, k| sum.wrapping_add(self.strides[k].wrapping_mul(index[k] as isize)));
        self.data.wrapping_offset(offset)
    }

    /// The strides, with 0 for an axis of length 1, which may then stretch.
    #[inline]
    pub fn steps(&self) -> [isize; R] {
        array::from_fn(|k| if self.shape[k] == 1 { 0 } else { self.strides[k] })
    }

    #[inline]
    pub fn viewed<const M: usize>(&self, map: &AxisMap<R, M>) -> Raw<T, M> {
        let (steps, mut strides) = (self.steps(), [0_isize; M]);
        for (source, step) in map.sources.iter().zip(steps).filter(|(source, _)| source.step != 0) {
            strides[source.axis] = strides[source.axis].wrapping_add(step.wrapping_mul(source.step));
        }
        let data = Self { strides: steps, ..*self }.at(map.sources.map(|source| source.origin));
        // The origin of an empty view may lie anywhere, even at the address 0.
        Raw { data: if map.shape.contains(&0) { self.data } else { data }, shape: map.shape, strides }
    }

    /// The part that has these indices along one axis.
    #[inline]
    pub fn along(&self, axis: usize, range: Range<usize>) -> Self {
        self.viewed(&AxisMap::identity(self.shape).narrowed(axis, range))
    }

    /// Whether the coefficients fill a slice that starts at `data`, in the given order.
    #[inline]
    pub fn is_packed(&self, is_row_major: bool) -> bool {
        self.len() == 0 || self.steps() == Self::packed(self.data, self.shape, is_row_major).steps()
    }

    /// The same coefficients in the same column-major order under a shape of the same size, if strides can do that.
    pub fn reshaped<const M: usize>(&self, shape: [usize; M]) -> Option<Raw<T, M>> {
        let mut result = Raw::packed(self.data, shape, false);
        if self.len() == 0 {
            return Some(result);
        }
        let mut axes = self.shape.into_iter().zip(self.strides).filter(|axis| axis.0 > 1);
        // The coefficients that are left of a run with one stride.
        let (mut left, mut stride) = (1, 0_isize);
        for (len, new_stride) in shape.into_iter().zip(&mut result.strides) {
            while left % len != 0 {
                let (next_len, next_stride) = axes.next()?;
                if left == 1 {
                    stride = next_stride;
                } else if stride.wrapping_mul(left as isize) != next_stride {
                    return None;
                }
                left *= next_len;
            }
            *new_stride = stride;
            (left, stride) = (left / len, stride.wrapping_mul(len as isize));
        }
        Some(result)
    }

    /// A view of the `len` values at `data`, whose lowest address is `data`.
    pub fn in_slice(data: *mut T, len: usize, shape: [usize; R], strides: [isize; R]) -> Result<Self, TensorError> {
        let overflow = || TensorError::Overflow { shape: shape.into() };
        if shape::try_len(&shape).ok_or_else(overflow)? == 0 {
            return Ok(Self { data, shape, strides });
        }
        let (mut needed, mut origin) = (1_usize, 0);
        for (len, stride) in shape.into_iter().zip(strides) {
            let span = (len - 1).checked_mul(stride.unsigned_abs()).ok_or_else(overflow)?;
            needed = needed.checked_add(span).ok_or_else(overflow)?;
            origin += if stride < 0 { span } else { 0 };
        }
        match needed <= len {
            true => Ok(Self { data: data.wrapping_add(origin), shape, strides }),
            false => Err(TensorError::Length { shape: shape.into(), needed, len }),
        }
    }

    /// Whether each axis steps past all that the axes of shorter strides reach. The coefficients are then distinct.
    pub fn is_nested(&self) -> bool {
        let axes = self.strides.iter().map(|stride| stride.unsigned_abs()).zip(self.shape);
        let mut axes = List::from_iter(axes.filter(|axis| axis.1 > 1));
        axes.sort_unstable();
        let step = |span, &(stride, len): &(usize, usize)| (stride > span).then(|| span + stride * (len - 1));
        self.len() == 0 || axes.iter().try_fold(0, step).is_some()
    }
}

/// An index of the viewed tensor is `origin + step * i`, where `i` is the view's index along `axis`.
#[derive(Clone, Copy)]
pub struct Source {
    pub origin: usize,
    /// It means nothing if the step is 0.
    pub axis: usize,
    pub step: isize,
}

impl Source {
    #[inline]
    pub fn along(axis: usize) -> Self {
        Self { origin: 0, axis, step: 1 }
    }

    #[inline]
    pub fn fixed(origin: usize) -> Self {
        Self { origin, axis: 0, step: 0 }
    }
}

/// Takes the indices of a view of the rank `M` to those of a tensor of the rank `R`. Where that tensor has the length
/// 1, every index stands for 0, so one map serves all the operands of an expression, stretched or not.
#[derive(Clone, Copy)]
pub struct AxisMap<const R: usize, const M: usize> {
    pub shape: [usize; M],
    pub sources: [Source; R],
}

impl<const R: usize> AxisMap<R, R> {
    #[inline]
    pub fn identity(shape: [usize; R]) -> Self {
        Self { shape, sources: array::from_fn(Source::along) }
    }

    /// Axis `k` of the view is axis `order[k]` of the tensor.
    #[inline]
    pub fn permutation(shape: [usize; R], order: [usize; R]) -> Self {
        let mut map = Self::identity(order.map(|axis| shape[axis]));
        (0..R).for_each(|k| map.sources[order[k]] = Source::along(k));
        map
    }

    /// For a map that has left this axis as it was.
    #[inline]
    pub fn narrowed(mut self, axis: usize, range: Range<usize>) -> Self {
        (self.shape[axis], self.sources[axis].origin) = (range.len(), range.start);
        self
    }
}

impl<const R: usize, const M: usize> AxisMap<R, M> {
    /// The view that `next` takes of this one.
    #[inline]
    pub fn then<const K: usize>(&self, next: &AxisMap<M, K>) -> AxisMap<R, K> {
        let sources = self.sources.map(|Source { origin, axis, step }| {
            if step == 0 || self.shape[axis] == 1 {
                return Source::fixed(origin);
            }
            let inner = next.sources[axis];
            let origin = origin.wrapping_add_signed(step.wrapping_mul(inner.origin as isize));
            Source { origin, axis: inner.axis, step: step.wrapping_mul(inner.step) }
        });
        AxisMap { shape: next.shape, sources }
    }

    /// The least range that holds the indices along an axis of the tensor. The view is not empty.
    pub fn bounds(&self, axis: usize) -> Range<usize> {
        let Source { origin, axis, step } = self.sources[axis];
        let last = origin.wrapping_add_signed(if step == 0 { 0 } else { step * (self.shape[axis] - 1) as isize });
        origin.min(last)..origin.max(last) + 1
    }

    /// The map back, if the view shows each coefficient of a tensor of this shape just once.
    pub fn inverse(&self, shape: [usize; R]) -> Option<AxisMap<M, R>> {
        let mut sources = [Source::fixed(0); M];
        for (k, &Source { origin, axis, step }) in self.sources.iter().enumerate().filter(|&(k, _)| shape[k] != 1) {
            if step.unsigned_abs() != 1 || self.shape[axis] != shape[k] || sources[axis].step != 0 {
                return None;
            }
            sources[axis] = Source { origin, axis: k, step };
        }
        (0..M).all(|axis| sources[axis].step != 0 || self.shape[axis] == 1).then_some(AxisMap { shape, sources })
    }
}

/// Why values cannot be taken as a tensor of some shape.
#[doc = example!(
    "let error = TensorRef::try_from_strided(&[0.0; 5], [2, 3], [1, 2]).unwrap_err();",
    "assert_eq!(error.to_string(), \"a tensor of the shape [2, 3] needs 6 values, but there are 5\");"
)]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TensorError {
    /// The number of coefficients, or the distance between two of them, overflows.
    #[non_exhaustive]
    Overflow {
        /// The lengths asked for.
        shape: Vec<usize>,
    },
    /// The number of values does not suit the shape.
    #[non_exhaustive]
    Length {
        /// The lengths asked for.
        shape: Vec<usize>,
        /// The number that would do.
        needed: usize,
        /// The number that there are.
        len: usize,
    },
    /// The axes of a writable view interleave, so that two indices might name one coefficient.
    #[non_exhaustive]
    Overlapping {
        /// The lengths asked for.
        shape: Vec<usize>,
        /// The strides asked for.
        strides: Vec<isize>,
    },
    /// The tensor has another rank than was asked for.
    #[non_exhaustive]
    Rank {
        /// Its lengths.
        shape: Vec<usize>,
        /// The rank asked for.
        rank: usize,
    },
    /// A rank that is known only at run time is above 64.
    #[non_exhaustive]
    TooManyAxes {
        /// That rank.
        rank: usize,
    },
}

impl fmt::Display for TensorError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut about = |shape: &[usize], text| write!(f, "a tensor of the shape {shape:?} {text}");
        match self {
            Self::Overflow { shape } => about(shape, "is too large: its size overflows".into()),
            Self::Length { shape, needed, len } => about(shape, format!("needs {needed} values, but there are {len}")),
            Self::Overlapping { shape, strides } => {
                about(shape, format!("cannot be writable, as the strides {strides:?} interleave"))
            }
            Self::Rank { shape, rank } => about(shape, format!("does not have the rank {rank}")),
            Self::TooManyAxes { rank } => write!(f, "a tensor may have 64 axes, but this one has {rank}"),
        }
    }
}

impl core::error::Error for TensorError {}

#[track_caller]
pub fn or_panic<X>(outcome: Result<X, TensorError>) -> X {
    match outcome {
        Ok(x) => x,
        Err(error) => panic!("{error}"),
    }
}
