//! The built-in integers as numbers.

use super::Number;

macro_rules! integer {
    ($($t:ident)*; |$x:ident| abs = $abs:expr, sign = $sign:expr) => {$(
        impl Number for $t {
            type Magnitude = Self;
            const WIDENING: Option<(fn(Self) -> i128, fn(i128) -> Self)> =
                if Self::BITS <= 64 { Some((|x| x as i128, |x| x as Self)) } else { None };
            #[inline]
            #[track_caller]
            fn from_usize(n: usize) -> Self {
                match n.try_into() {
                    Ok(n) => n,
                    Err(_) => panic!("{n} does not fit in {}", stringify!($t)),
                }
            }
            real_number_methods!();
            #[inline(always)]
            fn abs(self) -> Self {
                let $x = self;
                $abs
            }
            #[inline(always)]
            fn sign(self) -> Self {
                let $x = self;
                $sign
            }
            #[inline]
            fn part_way(self, end: Self, k: usize, steps: usize) -> Self {
                // distance * k / steps, split so that no product overflows.
                let (distance, k, steps) = (self.abs_diff(end) as u128, k as u128, steps as u128);
                let offset = (distance / steps * k + distance % steps * k / steps) as $t;
                if self <= end { self.wrapping_add(offset) } else { self.wrapping_sub(offset) }
            }
        }
    )*};
}

integer!(i8 i16 i32 i64 i128 isize; |x| abs = x.abs(), sign = x.signum());
integer!(u8 u16 u32 u64 u128 usize; |x| abs = x, sign = x.min(1));
