//! Starting vectors for iterations, which are the same in every run.

use fusemat_core_expr::RealField;

/// A number in `(-1, 1)` that is fixed by its index, and looks random.
pub fn pseudo_random<X: RealField>(index: usize) -> X {
    let bits = (index as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ bits >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    X::from_f64(((bits >> 41) as f64 + 0.5) / f64::from(1 << 22) - 1.0)
}
