//! The update that a reflection from both sides makes to the lower triangle of a self-adjoint matrix.

use super::reflect::add_product;
use super::{Block, lanes_of};
use crate::ComplexField;
use crate::gemm::register::Register;
use crate::gemm::sweep::weights;
use num_traits::One;

/// # Safety
///
/// As for [`Block::her2`]. The CPU has `V`, and the columns are contiguous.
#[inline(always)]
pub unsafe fn her2<T: ComplexField, V: Register<Real = T::Real>>(block: &Block<T>, v: &[T], w: &[T]) {
    let (block, n) = (&{ *block }, block.shape.0);
    let lane = |x: *const T, i: usize| x.cast::<T::Real>().wrapping_add(i).cast_mut();
    for j in 0..n {
        // SAFETY: the caller's promise. The column and both vectors run from row `j` down.
        unsafe {
            let factors = [weights::<T, V>(-w[j].conj(), One::one()), weights::<T, V>(-v[j].conj(), One::one())];
            let (column, v, w) = (block.at(j, j), v[j..n].as_ptr(), w[j..n].as_ptr());
            for_each_register!(V, lanes_of::<T>(n - j), |i, lanes| {
                let sum = add_product::<T, V>(lanes.load(lane(column, i)), lanes.load(lane(v, i)), factors[0]);
                lanes.store(lane(column, i), add_product::<T, V>(sum, lanes.load(lane(w, i)), factors[1]));
            });
        }
    }
}
