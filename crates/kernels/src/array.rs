//! Short arrays inside kernels.

/// [`core::array::from_fn`], without the guards against panics that each kernel would have to optimize away.
#[inline(always)]
pub fn from_fn<X: Copy, const N: usize>(item: impl Fn(usize) -> X) -> [X; N] {
    let (mut items, mut k) = ([item(0); N], 1);
    while k < N {
        items[k] = item(k);
        k += 1;
    }
    items
}
