//! Solves a triangular system whose matrix is a node.

use super::chain::Chain;
use super::factor::{Ready, Room};
use super::terms::Weight;
use super::{Role, Window, source};
use crate::dim::Dim;
use crate::node::{Describe, Held};
use crate::storage::{RawView, Temporary};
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
pub unsafe fn solve<T: ComplexField, D: Dim, C: Dim, N: Describe<T>>(node: &N, is_lower: bool, b: RawView<T>) {
    let (n, cols) = (D::known(b.shape.0), C::known(b.shape.1));
    // SAFETY: the caller's promise. The temporary is new, and every index is in range.
    unsafe {
        if const { matches!((D::FIXED, C::FIXED), (Some(n @ ..=8), Some(cols)) if n * cols <= 36) } {
            let mut room = Temporary::<T, D, D>::nothing();
            let (a, order) = (room.reserve((n, n)), |k| if is_lower { k } else { n - 1 - k });
            source::write::<T, D, D, N>(node, a.leaf(Role::Memory), a.shape);
            for j in 0..cols {
                for step in 0..n {
                    let i = order(step);
                    let rest = (0..step).map(order).fold(*b.at(i, j), |rest, k| rest - *a.at(i, k) * *b.at(k, j));
                    *b.at(i, j) = Solve::divide(rest, *a.at(i, i));
                }
            }
        } else if n > 0 && cols > 0 {
            let mut chain = Chain::new();
            node.factors(&Window::whole((n, n)), Weight::ONE, &mut chain);
            by_kernel(&chain, is_lower, b);
        }
    }
}

#[inline(never)]
unsafe fn by_kernel<T: ComplexField>(chain: &Chain<T>, is_lower: bool, b: RawView<T>) {
    let ([link], mut computed, mut expanded) = (chain.links(), Room::new(), Room::new()) else {
        unreachable!("a triangular node is one factor")
    };
    // SAFETY: the contract of `solve`. All of a triangular link is readable, as it is a view of a full matrix.
    unsafe {
        let mut a = Ready::of(link, &mut computed, None);
        if matches!(a.structure, Structure::Stored(Part::Lower(k) | Part::Upper(k)) if k != 0) {
            a.expand(&mut expanded, None);
        }
        let (is_unit, RawView { data: output, shape, strides }) = (matches!(a.structure, Structure::Unit(_)), b);
        Solve { shape, matrix: a.factor, is_lower, is_unit, output, strides, may_share: !link.is_shared() }.run();
    }
}
