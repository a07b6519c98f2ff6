//! Solves a triangular system whose matrix is a node.

use crate::assign;
use crate::dim::Dim;
use crate::executor::product::{ScaledOperand, SmallBuffer, Workspace};
use crate::ir::{Chain, Content, Factor, RawView, Role, Weight, Window};
use crate::node::{Node, Temporaries, Temporary};
use fusemat_kernels::ComplexField;
use fusemat_kernels::gemm::{Part, Solve, Structure};

/// Overwrites `b` with `A⁻¹ b`, where `A` is the node, which has zeros on one side of its diagonal.
///
/// # Safety
///
/// The node is square, and `D` holds its size. `b` has as many rows, `C` holds its columns, and it is
/// initialized and borrowed exclusively.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn solve<T: ComplexField, D: Dim, C: Dim, N: Node<T>>(node: &N, is_lower: bool, b: RawView<T>) {
    let (n, cols) = (D::known(b.shape.0), C::known(b.shape.1));
    // SAFETY: the caller's promise. The temporary is new, and every index is in range.
    unsafe {
        if const { matches!((D::FIXED, C::FIXED), (Some(n @ ..=8), Some(cols)) if n * cols <= 36) } {
            let mut workspace = Temporary::<T, D, D>::empty();
            let (a, order) = (workspace.reserve((n, n)), |k| if is_lower { k } else { n - 1 - k });
            assign::write::<T, D, D, N>(node, a.leaf(Role::Memory), a.shape);
            for j in 0..cols {
                for step in 0..n {
                    let i = order(step);
                    let rest = (0..step).map(order).fold(*b.at(i, j), |rest, k| rest - *a.at(i, k) * *b.at(k, j));
                    *b.at(i, j) = Solve::divide(rest, *a.at(i, i));
                }
            }
        } else if n > 0 && cols > 0 {
            let mut chain = Chain::new();
            let window = Window::whole((n, n));
            match node.structure(&window) {
                // A diagonal of zeros is not in memory.
                Structure::Stored(Part::Lower(k) | Part::Upper(k)) if k != 0 => {
                    chain.push_lazy(node, &window, Weight::ONE)
                }
                _ => node.push_factors(&window, Weight::ONE, &mut chain),
            }
            match chain.factors() {
                [factor @ Factor { content: Content::Memory(raw, _), .. }] => {
                    by_kernel(&ScaledOperand::at(factor, *raw), is_lower, b, !factor.is_aliased())
                }
                factors => through_a_temporary(&factors[0], is_lower, b),
            }
        }
    }
}

#[inline(always)]
unsafe fn by_kernel<T: ComplexField>(a: &ScaledOperand<T>, is_lower: bool, b: RawView<T>, parallel: bool) {
    let (is_unit, RawView { data: output, shape, strides }) = (matches!(a.structure, Structure::Unit(_)), b);
    // SAFETY: the contract of `solve`. All of a triangular factor is readable, as it is a view of a full matrix.
    unsafe { Solve { shape, matrix: a.factor, is_lower, is_unit, output, strides, parallel }.run() }
}

#[inline(never)]
unsafe fn through_a_temporary<T: ComplexField>(factor: &Factor<T>, is_lower: bool, b: RawView<T>) {
    let mut small = SmallBuffer::UNINIT;
    let mut workspace = Workspace::new(&mut small);
    // SAFETY: the contract of `solve`, and the workspace outlives the kernel.
    unsafe { by_kernel(&ScaledOperand::of(factor, &mut workspace, None), is_lower, b, true) }
}
