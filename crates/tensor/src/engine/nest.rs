//! A formula with leaves of any rank, and the loop that writes it.

use super::axes::{Axes, Axis, simplify};
use super::copy::{Copier, STREAMED_BYTES, TO};
use crate::layout::Raw;
use core::mem::MaybeUninit;
use core::{array, ptr, slice};
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::internal::engine::{
    Formula, Leaf, Leaves, LoopAxis, LoopNest, Role, Stretched, WriteKernels, plan,
};
use fusemat_core_expr::{Plan, Scalar, Step, Traversal};
use fusemat_kernels::copy::StridedPtr;

/// A leaf that gives only its address, as a [`LoopNest`] needs it.
#[inline]
pub fn leaf<T: Scalar>(data: *const T, role: Role) -> Leaf {
    let size = const {
        assert!(size_of::<T>() > 0 && size_of::<T>() <= i32::MAX as usize, "a scalar takes 1 byte to 2 GiB");
        size_of::<T>() as u32
    };
    Leaf::new(StridedPtr { address: data.cast_mut().cast(), row_stride: 0, col_stride: 0 }, size, role)
}

/// A stride of values of `T`, in bytes.
#[inline]
pub fn in_bytes<T>(stride: isize) -> isize {
    stride.wrapping_mul(size_of::<T>() as isize)
}

/// Collects the leaves of a formula, in order.
pub struct Sink<'a, const R: usize> {
    leaves: &'a mut [Leaf],
    /// For one axis after the other, the stride of each leaf.
    strides: &'a mut [isize],
    next: usize,
    /// If present, nothing is computed: each loop that would run is added to it.
    pub plan: Option<&'a mut Plan>,
}

impl<const R: usize> Sink<'_, R> {
    #[inline]
    pub fn push<T: Scalar>(&mut self, raw: Raw<T, R>, role: Role) {
        self.leaves[self.next] = leaf(raw.data, role);
        for (axis, step) in raw.steps().into_iter().enumerate() {
            self.strides[axis * self.leaves.len() + self.next] = in_bytes::<T>(step);
        }
        self.next += 1;
    }
}

/// The leaves of a formula, and the axes that run through them and a target.
pub struct Loops<'a, 'b> {
    pub leaves: &'a [Leaf],
    pub axes: &'b mut [LoopAxis<'a>],
}

/// Calls `work` with the formula that `lower` returns, and the leaves that it pushed. The target has these lengths and
/// these strides in bytes.
#[inline]
pub fn with_nest<F: Formula, const R: usize>(
    (shape, target_strides): ([usize; R], [isize; R]),
    mut plan: Option<&mut Plan>,
    lower: impl FnOnce(&mut Sink<'_, R>) -> F,
    work: impl FnOnce(F, Loops<'_, '_>, Option<&mut Plan>),
) {
    let (mut leaves, mut room, count) =
        (F::Leaves::ALL_UNUSED, MaybeUninit::<[F::Leaves; R]>::uninit(), F::Leaves::COUNT);
    // SAFETY: a leaf is larger than an `isize`, and at least as aligned. The strides are zeroed before they are read.
    let strides = unsafe {
        room.as_mut_ptr().cast::<isize>().write_bytes(0, R * count);
        slice::from_raw_parts_mut(room.as_mut_ptr().cast::<isize>(), R * count)
    };
    let formula = lower(&mut Sink { leaves: leaves.as_mut_slice(), strides, next: 0, plan: plan.as_deref_mut() });
    let axis = |k: usize| LoopAxis {
        len: shape[k],
        target_stride: target_strides[k],
        strides: &strides[k * count..][..count],
    };
    work(formula, Loops { leaves: leaves.as_mut_slice(), axes: &mut array::from_fn::<_, R, _>(axis) }, plan);
}

/// How a plan shows a loop: the first length, and the product of the others.
pub fn as_matrix(mut lens: impl Iterator<Item = usize>) -> Shape {
    (lens.next().unwrap_or(1), lens.product())
}

/// The ways to write one formula.
#[derive(Clone, Copy)]
pub struct Kernels<'a> {
    pub plain: &'a WriteKernels,
    pub stretched: &'a Option<WriteKernels>,
    /// Whether it only copies plain bytes.
    pub is_copy: bool,
}

impl<'a> Kernels<'a> {
    /// Those that suit a loop with so many leaves, and the number of their own leaves.
    fn choose(self, nest: &mut LoopNest<'_>, leaves: usize) -> (&'a WriteKernels, usize) {
        match self.stretched {
            Some(stretched) if nest.try_stretched() => (stretched, 2 * leaves),
            _ => (self.plain, leaves),
        }
    }
}

impl Loops<'_, '_> {
    /// Writes the formula to the target, or adds that loop to the plan. Unless a leaf `MAY_STRETCH` down a column, the
    /// kernels for that are not compiled.
    ///
    /// # Safety
    ///
    /// The leaves are the formula's. Without a plan, they are readable and the target is writable at every index, where
    /// it holds a value if the formula reads it. Its coefficients are distinct, and only if its role is `Aliased` does
    /// a leaf overlap it.
    #[inline]
    pub unsafe fn write<F: Formula, const MAY_STRETCH: bool>(self, formula: F, target: Leaf, plan: Option<&mut Plan>) {
        let mut workspace = <Stretched<F> as Formula>::Leaves::ALL_UNUSED;
        let kernels = Kernels {
            plain: const { &WriteKernels::of::<F>() },
            stretched: const {
                &if MAY_STRETCH && Stretched::<F>::PAYS { Some(WriteKernels::of::<Stretched<F>>()) } else { None }
            },
            is_copy: const { F::IS_COPY && F::Output::PRIMITIVE.holds() },
        };
        match plan {
            Some(plan) => {
                let step = plan::step::<F>(as_matrix(self.axes.iter().map(|axis| axis.len)));
                self.explain(kernels, target, (plan, step), workspace.as_mut_slice());
            }
            // SAFETY: the kernels are the formula's, and the rest is the caller's promise.
            None => unsafe { self.run(ptr::from_ref(&formula).cast(), kernels, target, workspace.as_mut_slice()) },
        }
    }

    /// [`write`](Self::write), for a formula that has these kernels. The workspace holds the leaves of any of them.
    #[inline(never)]
    pub unsafe fn run(self, formula: *const (), kernels: Kernels<'_>, target: Leaf, workspace: &mut [Leaf]) {
        // SAFETY: both have the contract of `write`, and a permutation has a target that is apart from its source.
        unsafe {
            match self.permutation(kernels.is_copy, target) {
                Some((copier, axes)) => copier.run(axes.clone(), copier.threads(&axes)),
                None => {
                    let mut nest = LoopNest::new(&kernels.plain.profile, self.leaves, target, self.axes);
                    let (kernels, count) = kernels.choose(&mut nest, self.leaves.len());
                    nest.run(formula, kernels, &mut workspace[..count]);
                }
            }
        }
    }

    fn explain(self, kernels: Kernels<'_>, target: Leaf, (plan, step): (&mut Plan, Step), workspace: &mut [Leaf]) {
        match self.permutation(kernels.is_copy, target) {
            Some((copier, axes)) => plan::add_loop(plan, step, Traversal::Tiles, copier.threads(&axes)),
            None => {
                let mut nest = LoopNest::new(&kernels.plain.profile, self.leaves, target, self.axes);
                let (kernels, count) = kernels.choose(&mut nest, self.leaves.len());
                nest.explain(plan, &kernels.profile, step, &mut workspace[..count]);
            }
        }
    }

    /// The axes of a plain copy that has more than two, and so needs blocks that no slab can give. Also the one axis of
    /// a copy that is too large for the caches.
    #[inline]
    fn permutation(&self, is_copy: bool, target: Leaf) -> Option<(Copier, Axes<2>)> {
        if !is_copy || target.role == Role::Aliased {
            return None;
        }
        let len: usize = self.axes.iter().map(|axis| axis.len).product();
        let is_large = len > STREAMED_BYTES.get() / target.size as usize;
        if len == 0 || (self.axes.len() < 3 && !is_large) {
            return None;
        }
        let in_values = |axis: &LoopAxis<'_>| Axis {
            len: axis.len,
            strides: [axis.target_stride, axis.strides[0]].map(|stride| stride / target.size as isize),
        };
        let mut axes = Axes::from_iter(self.axes.iter().map(in_values));
        simplify(&mut axes, TO);
        let copier = Copier { to: target.ptr.address, from: self.leaves[0].ptr.address, size: target.size as usize };
        (axes.len() > 2 || (is_large && matches!(axes[..], [Axis { strides: [1, 1], .. }]))).then_some((copier, axes))
    }
}
