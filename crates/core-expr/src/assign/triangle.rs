//! Assignment to one triangle of a matrix. The other is not written, and the source is not computed there.

use super::sum::{Coverage, write_sum};
use crate::dim;
use crate::dim::Dim;
use crate::executor::triangle::TriangleRuns;
use crate::executor::{WriteKernels, is_inline, triangle};
use crate::ir::{Formula, Leaf, Leaves, Plan, Step, Traversal, Window};
use crate::node::{Context, LeavesOf, Node, Temporaries, source};
use crate::shape::Shape;
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Part;

/// Writes a part of the node to that part of `target`, or adds to `plan` what that would do.
///
/// # Safety
///
/// As for [`write`](crate::assign::write), though with a plan the target is not touched.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn write_part<T: Scalar, R: Dim, C: Dim, N: Node<T>>(
    node: &N,
    (target, part): (Leaf, Part),
    plan: Option<&mut Plan>,
) {
    let shape = dim::known::<R, C>(node.shape());
    // SAFETY: both have this function's contract, and `shape` is the node's.
    unsafe {
        if const { N::Formula::TERMS.has_products } {
            write_sum::<T, R, C, N>(node, target, shape, part, plan);
        } else {
            part.one_loop::<T, R, C, N>(node, target, shape, plan);
        }
    }
}

impl Coverage for Part {
    #[inline]
    fn part(self) -> Part {
        self
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn one_loop<T: Scalar, R: Dim, C: Dim, N: Node<T>>(
        self,
        node: &N,
        target: Leaf,
        shape: Shape,
        mut plan: Option<&mut Plan>,
    ) {
        let (mut temporaries, window, is_recording) = (N::Temporaries::empty(), Window::whole(shape), plan.is_some());
        let mut context = Context::writing(target, shape, plan.as_deref_mut());
        // SAFETY: the loops need a writable target, which the caller promises, and a window inside the node. This one
        // is all of it.
        unsafe {
            if const { is_inline::<R, C>(&N::Formula::PROFILE) } {
                let source = source::<T, R, C, N>(node, &window, &mut context, &mut temporaries);
                if !is_recording {
                    return triangle::write_inline(&source, target, self);
                }
                let step = Step::of::<N::Formula>(shape).within(self).scalar(Traversal::Inline);
                plan.into_iter().for_each(|plan| plan.add(step));
            } else {
                let [mut leaves, mut workspace] = [<LeavesOf<T, N>>::ALL_UNUSED; 2];
                let formula = node.lower(&window, &mut context, &mut temporaries, &mut leaves);
                let (formula, kernels) = ((&raw const formula).cast(), const { &WriteKernels::of::<N::Formula>() });
                let runs = TriangleRuns::new(self, target, shape);
                runs.write(
                    formula,
                    kernels,
                    leaves.as_mut_slice(),
                    workspace.as_mut_slice(),
                    plan.map(|plan| (plan, Step::of::<N::Formula>(shape))),
                );
            }
        }
    }
}
