//! Loops down a column.

/// Runs the body for each register of `len` lanes, with the lane `i` at which it starts and the means to load and
/// store it. The odd lanes come first: as a factorization moves down a column, the full registers then keep their
/// addresses, so that each load finds the last store whole.
macro_rules! for_each_register {
    ($register:ty, $len:expr, |$i:ident, $lanes:ident| $body:expr) => {{
        let (len, mut $i) = ($len, 0);
        let odd = len % <$register>::LANES;
        if odd > 0 {
            let $lanes = super::lanes::Lanes::<$register>(Some(<$register>::mask(odd)));
            $body;
            $i = odd;
        }
        while $i < len {
            let $lanes = super::lanes::Lanes::<$register>(None);
            $body;
            $i += <$register>::LANES;
        }
    }};
}

/// Runs the body for each `i` from `first` up to `end <= FEW`. Each turn is compiled by itself, so an array that it
/// indexes stays in registers, and the loop is not vectorized at a loss.
macro_rules! for_a_few {
    ($i:ident in $first:expr, $end:expr => $body:expr) => {
        for_a_few!(@ $i, $first, $end, $body, 0 1 2 3 4 5 6 7)
    };
    (@ $i:ident, $first:expr, $end:expr, $body:expr, $($turn:literal)*) => {
        'turns: {$(
            let ($i, end): (usize, usize) = ($turn, $end);
            if $i >= end {
                break 'turns;
            } else if $i >= $first {
                $body;
            }
        )*}
    };
}

use crate::gemm::register::Register;

/// The lanes of a register that are in use: some, or all. The methods have the contract of [`Register`].
#[derive(Clone, Copy)]
pub struct Lanes<V: Register>(pub Option<V::Mask>);

impl<V: Register> Lanes<V> {
    #[inline(always)]
    pub unsafe fn load(self, from: *const V::Real) -> V {
        // SAFETY: the caller's promise.
        unsafe { if let Some(mask) = self.0 { V::load_masked(from, mask) } else { V::load(from) } }
    }

    #[inline(always)]
    pub unsafe fn store(self, to: *mut V::Real, value: V) {
        // SAFETY: the caller's promise.
        unsafe { if let Some(mask) = self.0 { value.store_masked(to, mask) } else { value.store(to) } }
    }
}
