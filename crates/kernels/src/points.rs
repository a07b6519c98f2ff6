//! An affine map of many short points, which a product kernel would pad to its own block size.

use crate::RealField;

/// The map `x ↦ A x + b` of points with `N` coordinates. The bits of its results are the same at every SIMD level.
///
/// ```
/// let map = fusemat_kernels::points::PointMap { columns: [[0.0, 1.0], [-1.0, 0.0]], shift: [10.0, 0.0] };
/// let mut points = [[1.0, 0.0], [0.0, 1.0]];
/// map.apply(None, &mut points);
/// assert_eq!(points, [[10.0, 1.0], [9.0, 0.0]]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct PointMap<X, const N: usize> {
    /// The columns of `A`.
    pub columns: [[X; N]; N],
    /// The vector `b`.
    pub shift: [X; N],
}

impl<X: RealField, const N: usize> PointMap<X, N> {
    /// The image of one point.
    #[inline(always)]
    pub fn image(&self, point: [X; N]) -> [X; N] {
        let mut image = self.shift;
        for (column, x) in self.columns.iter().zip(point) {
            (0..N).for_each(|i| image[i] += column[i] * x);
        }
        image
    }

    /// Fills `images` with those of `points`, or without `points` replaces each by its own.
    ///
    /// # Panics
    ///
    /// If the lengths differ.
    #[inline]
    pub fn apply(&self, points: Option<&[[X; N]]>, images: &mut [[X; N]]) {
        assert!(points.is_none_or(|points| points.len() == images.len()));
        let done = self.apply_in_groups(points, images);
        match points {
            Some(points) => (done..points.len()).for_each(|k| images[k] = self.image(points[k])),
            None => images[done..].iter_mut().for_each(|point| *point = self.image(*point)),
        }
    }

    /// Does as many of the first points as a kernel of this CPU takes, and returns their number. Compilers vectorize
    /// three coordinates across points, which is mostly shuffles.
    #[inline]
    fn apply_in_groups(&self, points: Option<&[[X; N]]>, images: &mut [[X; N]]) -> usize {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if N == 3 && crate::simd::SimdLevel::current() >= crate::simd::SimdLevel::Avx2 {
            let (map, groups, to) = (self as &dyn core::any::Any, images.len() / 4, images.as_mut_ptr());
            let from = points.map_or(to.cast_const(), <[_]>::as_ptr);
            // SAFETY: the CPU has AVX2, the scalar is that of the kernel, and both slices have the groups.
            unsafe {
                match (map.downcast_ref(), map.downcast_ref()) {
                    (Some(map), _) => avx2::single(map, from.cast(), to.cast(), groups),
                    (_, Some(map)) => avx2::double(map, from.cast(), to.cast(), groups),
                    _ => return 0,
                }
            }
            return 4 * groups;
        }
        let _ = (points, images);
        0
    }
}

/// # Safety
///
/// The CPU has AVX2. `from` and `to` are the same or apart, and each has so many groups of four points.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2 {
    use super::PointMap;
    use core::arch::x86_64::*;

    /// Four images fill three registers, each of which is computed as it lies. So no stores overlap.
    #[target_feature(enable = "avx2")]
    pub unsafe fn single(map: &PointMap<f32, 3>, from: *const f32, to: *mut f32, groups: usize) {
        let cycled = |[x, y, z]: [f32; 3]| [_mm_setr_ps(x, y, z, x), _mm_setr_ps(y, z, x, y), _mm_setr_ps(z, x, y, z)];
        let (shift, columns) = (cycled(map.shift), map.columns.map(cycled));
        for group in 0..groups {
            // SAFETY: every access is inside the group's 12 values, and the loads come first.
            unsafe {
                let (from, to, mut images) = (from.add(12 * group), to.add(12 * group), shift);
                for (k, column) in columns.iter().enumerate() {
                    // The first and the last lane of a load are coordinate `k` of two neighbours.
                    let pair = |point: usize| _mm_loadu_ps(from.add(3 * point + k));
                    let factors = [
                        _mm_permute_ps::<0xc0>(pair(0)),
                        _mm_permute_ps::<0xf0>(pair(1)),
                        _mm_permute_ps::<0xfc>(pair(2)),
                    ];
                    (0..3).for_each(|r| images[r] = _mm_add_ps(images[r], _mm_mul_ps(column[r], factors[r])));
                }
                (0..3).for_each(|r| _mm_storeu_ps(to.add(4 * r), images[r]));
            }
        }
    }

    /// Each image has four lanes. The spare one is stored too, and then covered by the next image.
    #[target_feature(enable = "avx2")]
    pub unsafe fn double(map: &PointMap<f64, 3>, from: *const f64, to: *mut f64, groups: usize) {
        let spread = |[x, y, z]: [f64; 3]| _mm256_setr_pd(x, y, z, z);
        let (shift, [a, b, c]) = (spread(map.shift), map.columns.map(spread));
        for group in 0..groups {
            // SAFETY: every access is inside the group's 12 values, and the loads come first.
            unsafe {
                let (from, to) = (from.add(12 * group), to.add(12 * group));
                let more =
                    |sum, column, k: usize| _mm256_add_pd(sum, _mm256_mul_pd(column, _mm256_set1_pd(*from.add(k))));
                let image = |k: usize| more(more(more(shift, a, k), b, k + 1), c, k + 2);
                let (first, second, third, fourth) = (image(0), image(3), image(6), image(9));
                _mm256_storeu_pd(to, first);
                _mm256_storeu_pd(to.add(3), second);
                _mm256_storeu_pd(to.add(6), third);
                _mm_storeu_pd(to.add(9), _mm256_castpd256_pd128(fourth));
                _mm_store_sd(to.add(11), _mm256_extractf128_pd::<1>(fourth));
            }
        }
    }
}
