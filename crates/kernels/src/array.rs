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

/// Repeats the body for each index below a constant, which is at most the last of the literals plus one.
///
/// Below `opt-level = 2` LLVM unrolls no loop, and the sums of a tile would then live in memory.
macro_rules! unroll {
    ($index:ident in [$($value:literal)*] below $count:expr => $body:block) => {
        const { assert!($count <= [$($value),*].len()) };
        $(if const { $value < $count } {
            let $index: usize = $value;
            $body
        })*
    };
}
pub(crate) use unroll;
