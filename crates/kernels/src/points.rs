//! An affine map of many short points, which a product kernel would pad to its own block size.

use crate::RealField;
use crate::simd::SimdLevel;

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
        // SAFETY: the CPU has the current level.
        unsafe {
            match SimdLevel::current() {
                SimdLevel::Baseline => baseline::apply(*self, points, images),
                // Wider registers need more shuffles than they save.
                SimdLevel::Avx2 | SimdLevel::Avx512 => avx2::apply(*self, points, images),
            }
        }
    }
}

crate::for_each_simd_level! {
    #[allow(dead_code, reason = "the widest level is not used")]
    pub(super) unsafe fn apply<X: RealField, const N: usize>(
        map: PointMap<X, N>,
        points: Option<&[[X; N]]>,
        images: &mut [[X; N]],
    ) {
        match points {
            Some(points) => (0..images.len().min(points.len())).for_each(|k| images[k] = map.image(points[k])),
            None => images.iter_mut().for_each(|point| *point = map.image(*point)),
        }
    }
}
