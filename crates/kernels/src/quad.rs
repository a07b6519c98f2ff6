//! Four reals that are computed with together, in the registers that every CPU of the target has.

use crate::RealField;
use core::ops::{Add, Div, Mul, Sub};

/// Four lanes. The compiler does not keep them together through shuffles by itself, so on x86-64 they use SSE.
///
/// ```
/// # use fusemat_kernels::quad::Quad;
/// let x = Quad([1.0_f32, 2.0, 3.0, 4.0]);
/// assert_eq!((x - x.rotated::<1>()).abs().0, [1.0, 1.0, 1.0, 3.0]);
/// ```
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Quad<X>(pub [X; 4]);

/// Returns the expression, computed on the quads as SSE registers, if `X` is `f32`.
macro_rules! try_sse {
    ($($quad:ident),* => $result:expr) => {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if core::any::TypeId::of::<X>() == core::any::TypeId::of::<f32>() {
            use core::arch::x86_64::*;
            // SAFETY: x86-64 has SSE, and a quad of `f32` has the bits of a register. The result has the size of the
            // output.
            unsafe {
                $(let $quad: __m128 = core::mem::transmute_copy(&$quad.0);)*
                return core::mem::transmute_copy(&$result);
            }
        }
    };
}

/// The same for `f64`, of which a quad is two registers.
macro_rules! try_halves {
    ($($quad:ident),* => $result:expr) => {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if core::any::TypeId::of::<X>() == core::any::TypeId::of::<f64>() {
            use core::arch::x86_64::*;
            // SAFETY: x86-64 has SSE2, and a quad of `f64` has the bits of two registers. The result has the size of
            // the output.
            unsafe {
                $(let $quad: [__m128d; 2] = core::mem::transmute_copy(&$quad.0);)*
                return core::mem::transmute_copy(&$result);
            }
        }
    };
}

macro_rules! operators {
    ($($trait:ident $method:ident $sse:ident $half:ident;)*) => {$(
        impl<X: RealField> $trait for Quad<X> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, y: Self) -> Self {
                let x = self;
                try_sse!(x, y => $sse(x, y));
                try_halves!(x, y => [$half(x[0], y[0]), $half(x[1], y[1])]);
                let (x, y) = (x.0, y.0);
                Self([x[0].$method(y[0]), x[1].$method(y[1]), x[2].$method(y[2]), x[3].$method(y[3])])
            }
        }
    )*};
}
operators! {
    Add add _mm_add_ps _mm_add_pd;
    Sub sub _mm_sub_ps _mm_sub_pd;
    Mul mul _mm_mul_ps _mm_mul_pd;
    Div div _mm_div_ps _mm_div_pd;
}

impl<X: RealField> Quad<X> {
    /// The absolute values.
    #[inline(always)]
    #[must_use]
    pub fn abs(self) -> Self {
        let x = self;
        try_sse!(x => _mm_andnot_ps(_mm_set1_ps(-0.0), x));
        try_halves!(x => [_mm_andnot_pd(_mm_set1_pd(-0.0), x[0]), _mm_andnot_pd(_mm_set1_pd(-0.0), x[1])]);
        Self([x.0[0].abs(), x.0[1].abs(), x.0[2].abs(), x.0[3].abs()])
    }

    /// Lane `i` is lane `i + BY`, cyclically, for `BY` from 1 to 3.
    #[inline(always)]
    #[must_use]
    pub fn rotated<const BY: usize>(self) -> Self {
        let x = self;
        try_sse!(x => match BY {
            1 => _mm_shuffle_epi32::<0x39>(_mm_castps_si128(x)),
            2 => _mm_shuffle_epi32::<0x4e>(_mm_castps_si128(x)),
            _ => _mm_shuffle_epi32::<0x93>(_mm_castps_si128(x)),
        });
        try_halves!(x => match BY {
            1 => [_mm_shuffle_pd::<1>(x[0], x[1]), _mm_shuffle_pd::<1>(x[1], x[0])],
            2 => [x[1], x[0]],
            _ => [_mm_shuffle_pd::<1>(x[1], x[0]), _mm_shuffle_pd::<1>(x[0], x[1])],
        });
        Self([x.0[BY % 4], x.0[(BY + 1) % 4], x.0[(BY + 2) % 4], x.0[(BY + 3) % 4]])
    }

    /// The lanes with these four indices.
    #[inline(always)]
    pub fn pick<const A: usize, const B: usize, const C: usize, const D: usize>(self) -> Self {
        let x = self;
        // As integers, so that the shuffle can write another register than it reads.
        try_sse!(x => {
            let lanes: [i32; 4] = core::mem::transmute(x);
            _mm_setr_epi32(lanes[A], lanes[B], lanes[C], lanes[D])
        });
        Self([x.0[A], x.0[B], x.0[C], x.0[D]])
    }

    /// The lanes, with the chosen ones negated.
    #[inline(always)]
    pub fn negated(self, chosen: [bool; 4]) -> Self {
        let x = self;
        try_sse!(x => {
            let sign = |k: usize| if chosen[k] { -0.0 } else { 0.0 };
            _mm_xor_ps(x, _mm_setr_ps(sign(0), sign(1), sign(2), sign(3)))
        });
        let lane = |k: usize| if chosen[k] { -x.0[k] } else { x.0[k] };
        Self([lane(0), lane(1), lane(2), lane(3)])
    }

    /// Lane `j` of quad `i` is element `i` of array `j`.
    #[inline(always)]
    pub fn transposed([a, b, c, d]: [Self; 4]) -> [[X; 4]; 4] {
        try_sse!(a, b, c, d => {
            let (p, q) = (_mm_unpacklo_ps(a, b), _mm_unpacklo_ps(c, d));
            let (r, s) = (_mm_unpackhi_ps(a, b), _mm_unpackhi_ps(c, d));
            [_mm_movelh_ps(p, q), _mm_movehl_ps(q, p), _mm_movelh_ps(r, s), _mm_movehl_ps(s, r)]
        });
        try_halves!(a, b, c, d => {
            let low = |k: usize| [_mm_unpacklo_pd(a[k], b[k]), _mm_unpacklo_pd(c[k], d[k])];
            let high = |k: usize| [_mm_unpackhi_pd(a[k], b[k]), _mm_unpackhi_pd(c[k], d[k])];
            [low(0), high(0), low(1), high(1)]
        });
        let lane = |j: usize| [a.0[j], b.0[j], c.0[j], d.0[j]];
        [lane(0), lane(1), lane(2), lane(3)]
    }

    /// The sum of the lanes of each.
    #[inline(always)]
    pub fn sums([a, b, c]: [Self; 3]) -> [X; 3] {
        let sum = |x: Self| {
            let halves = x + x.rotated::<2>();
            (halves + halves.rotated::<1>()).0[0]
        };
        [sum(a), sum(b), sum(c)]
    }
}
