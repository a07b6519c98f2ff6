//! The windows of a tensor, each copied out as a patch.

use crate::base::{Tensor, TensorBase, TensorRef};
use crate::engine::axes::{Axes, Axis, for_each_offset};
use crate::engine::copy::Copier;
use crate::node::TensorNode;
use crate::rank::RankPlus;
use crate::shape;
use core::array;
use fusemat_core_expr::{Const, Number, Scalar};

/// What happens to the patches at the edges.
#[doc = example!(
    "let image = Tensor::<f32, 4>::ones([1, 4, 4, 1]);",
    "let count = |padding| image.image_patches(&Patches::new([3, 3]).padding(padding)).shape()[3];",
    "assert_eq!((count(Padding::Valid), count(Padding::Same)), (4, 16));"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Padding {
    /// Only patches that lie inside.
    #[default]
    Valid,
    /// One patch for each step. Zeros go on both sides; if their number is odd, one more goes after than before.
    Same,
}

/// How patches of `D` axes are taken from images or volumes.
#[doc = example!(
    "let patches = Patches::new([2, 2]).steps([2, 2]).dilations([1, 2]).padding(Padding::Same);",
    "assert_eq!(Tensor::<f32, 4>::ones([3, 6, 6, 10]).image_patches(&patches).shape(), [3, 2, 2, 9, 10]);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Patches<const D: usize> {
    lens: [usize; D],
    steps: [usize; D],
    dilations: [usize; D],
    padding: Padding,
}

impl<const D: usize> Patches<D> {
    /// Patches of these lengths, at each place where they fit.
    pub const fn new(lens: [usize; D]) -> Self {
        Self { lens, steps: [1; D], dilations: [1; D], padding: Padding::Valid }
    }

    /// The distance from one patch to the next, along each axis.
    #[doc(alias = "strides")]
    pub const fn steps(self, steps: [usize; D]) -> Self {
        Self { steps, ..self }
    }

    /// The distance between the coefficients of a patch, along each axis.
    #[doc(alias = "in_strides")]
    pub const fn dilations(self, dilations: [usize; D]) -> Self {
        Self { dilations, ..self }
    }

    /// What happens at the edges.
    pub const fn padding(self, padding: Padding) -> Self {
        Self { padding, ..self }
    }

    /// Along one axis of `len`: the number of patches, and the zeros before and after.
    fn along(&self, axis: usize, len: usize) -> (usize, (usize, usize)) {
        let (step, dilation) = (self.steps[axis], self.dilations[axis]);
        let span = self.lens[axis].checked_sub(1).map_or(0, |last| last.saturating_mul(dilation).saturating_add(1));
        match self.padding {
            Padding::Valid => (len.checked_sub(span).map_or(0, |room| room / step + 1), (0, 0)),
            Padding::Same if len == 0 => (0, (0, 0)),
            Padding::Same => {
                let zeros = ((len - 1) / step * step).saturating_add(span).saturating_sub(len);
                (len.div_ceil(step), (zeros / 2, zeros - zeros / 2))
            }
        }
    }
}

/// A tensor of this shape that has, in order, the coefficients that the axes visit. Each is a length, and a step along
/// an axis of the source.
#[track_caller]
fn gathered<T: Scalar, const R: usize, const M: usize>(
    source: TensorRef<'_, T, R>,
    axes: impl Iterator<Item = (usize, usize, usize)>,
    shape: [usize; M],
) -> Tensor<T, M> {
    let (mut list, mut packed, mut last) = (Axes::default(), 1, [0_usize; R]);
    if shape::try_len(&shape::checked(shape)) == Some(0) {
        return Tensor::from_fn(shape, |_| unreachable!("it is empty"));
    }
    for (len, axis, step) in axes {
        list.push(Axis { len, strides: [packed as isize, source.strides()[axis].wrapping_mul(step as isize)] });
        (packed, last[axis]) = (packed * len, last[axis] + (len - 1) * step);
    }
    assert!(packed == shape.iter().product() && shape::is_inside(&last, &source.shape()));
    // SAFETY: the axes were just checked to stay inside the source, and to visit each coefficient of the new memory.
    unsafe {
        Tensor::build(shape, |raw| {
            if T::PRIMITIVE.holds() {
                let copier = Copier::new(raw.data, source.as_ptr());
                copier.run(list.clone(), copier.threads(&list));
            } else {
                for_each_offset(&list, [0; 2], &mut |[to, from]| {
                    raw.data.offset(to).write(*source.as_ptr().offset(from))
                });
            }
        })
    }
}

/// # Patches
///
/// Each method makes a new tensor, in which one axis counts the patches, column-major. A patch that is longer than the
/// tensor fits nowhere, so there are then none. They panic if a step or a dilation is 0, or if the size overflows.
impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// Every block of the given lengths. The last axis counts them.
    #[doc = example!("assert_eq!(tensor![1, 2, 3].patches([2]), tensor![[1, 2], [2, 3]]);")]
    #[doc(alias("extract_patches", "sliding_window_view", "windows"))]
    #[track_caller]
    pub fn patches<const M: usize>(&self, lens: [usize; R]) -> Tensor<T, M>
    where
        Const<R>: RankPlus<1, Out = Const<M>>,
    {
        let counts: [usize; R] = shape::checked(array::from_fn(|k| (self.shape()[k] + 1).saturating_sub(lens[k])));
        let shape = array::from_fn(|k| lens.get(k).copied().unwrap_or(counts.iter().product()));
        let axes = [lens, counts].into_iter().flat_map(|lens| (0..R).map(move |k| (lens[k], k, 1)));
        self.with_values(|values| gathered(TensorRef::from_slice(values, self.shape()), axes, shape))
    }

    /// The patches of a batch, whose first axis counts channels and whose last counts items.
    #[track_caller]
    fn patches_of_batch<const D: usize, const M: usize>(&self, patches: &Patches<D>) -> Tensor<T, M>
    where
        T: Number,
    {
        assert!(
            !(patches.steps.contains(&0) || patches.dilations.contains(&0)),
            "{patches:?} has a step or a dilation of 0"
        );
        let lens = self.shape();
        let along: [_; D] = array::from_fn(|k| patches.along(k, lens[k + 1]));
        let counts = shape::checked(along.map(|along| along.0));
        let mut shape = [lens[0]; M];
        shape[1..=D].copy_from_slice(&patches.lens);
        (shape[D + 1], shape[D + 2]) = (counts.iter().product(), lens[R - 1]);
        let within = (0..D).map(|k| (patches.lens[k], k + 1, patches.dilations[k]));
        let between = (0..D).map(|k| (counts[k], k + 1, patches.steps[k]));
        let axes = [(lens[0], 0, 1)].into_iter().chain(within).chain(between).chain([(lens[R - 1], R - 1, 1)]);
        let widths = array::from_fn(|k| along.get(k.wrapping_sub(1)).map_or((0, 0), |along| along.1));
        match widths == [(0, 0); R] {
            true => self.with_values(|values| gathered(TensorRef::from_slice(values, lens), axes, shape)),
            false => gathered(self.pad(widths, T::zero()).eval().view(), axes, shape),
        }
    }
}

impl<T: Number, N: TensorNode<T, 4>> TensorBase<T, 4, N> {
    /// The patches of images with the axes channel, row, column and image. The result has the axes channel, row,
    /// column, patch and image, so a convolutional layer is one [`contract`](Self::contract) of it.
    #[doc = example!(
        "let image = tensor![[1, 2, 3], [4, 5, 6]].into_shape([1, 2, 3, 1]);",
        "assert_eq!(image.image_patches(&Patches::new([2, 2])).slice((0, .., .., 1, 0)), tensor![[2, 3], [5, 6]]);"
    )]
    #[doc(alias("extract_image_patches", "im2col", "unfold"))]
    #[track_caller]
    pub fn image_patches(&self, patches: &Patches<2>) -> Tensor<T, 5> {
        self.patches_of_batch(patches)
    }
}

impl<T: Number, N: TensorNode<T, 5>> TensorBase<T, 5, N> {
    /// [`image_patches`](Self::image_patches), for volumes with the axes channel, plane, row, column and volume.
    #[doc = example!(
        "let volume = Tensor::<f32, 5>::ones([1, 3, 3, 3, 1]);",
        "assert_eq!(volume.volume_patches(&Patches::new([2; 3])).shape(), [1, 2, 2, 2, 8, 1]);"
    )]
    #[doc(alias = "extract_volume_patches")]
    #[track_caller]
    pub fn volume_patches(&self, patches: &Patches<3>) -> Tensor<T, 6> {
        self.patches_of_batch(patches)
    }
}
