//! What the user knows about the problem behind a matrix.

use super::prolongator::NearNull;
use crate::error::{SparseError, check_vector};
use crate::memory::{collected, filled};
use fusemat_core_expr::internal::{Shape, Show, evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, MatrixX, Operand};
use num_traits::Zero;

/// The choices of a [`Multigrid`](crate::Multigrid). The defaults suit a scalar equation, such as diffusion.
#[doc = example!(spd; "Multigrid::with_options(&a, &MultigridOptions::new().block_size(2))?;")]
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct MultigridOptions<T: ComplexField> {
    pub(super) block_size: usize,
    pub(super) threshold: f64,
    near_null: Option<MatrixX<T>>,
}

impl<T: ComplexField> Default for MultigridOptions<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: ComplexField> MultigridOptions<T> {
    /// The defaults.
    #[doc = example!("assert_eq!(MultigridOptions::<f64>::new(), MultigridOptions::default());")]
    pub fn new() -> Self {
        Self { block_size: 1, threshold: 0.3, near_null: None }
    }

    /// The unknowns of each point of the mesh, which must be consecutive. They are coarsened together.
    ///
    /// # Panics
    ///
    /// If it is zero.
    #[doc = example!(spd; "Multigrid::with_options(&a, &MultigridOptions::new().block_size(2))?;")]
    #[track_caller]
    pub fn block_size(self, unknowns: usize) -> Self {
        assert!(unknowns > 0, "a block needs an unknown");
        Self { block_size: unknowns, ..self }
    }

    /// Vectors that have nearly no energy, away from the boundary, as the columns of a matrix. Every level represents
    /// them exactly. By default there is one for each unknown of a block, which is 1 on that unknown of every block.
    ///
    /// If the matrix has been scaled to `S A S`, give `S⁻¹` times those of `A`.
    ///
    /// # Panics
    ///
    /// If there are none.
    #[doc = example!(spd; "Multigrid::with_options(&a, &MultigridOptions::new().near_null(vector![1.0, -1.0]))?;")]
    #[doc(alias("near_nullspace", "candidates"))]
    #[track_caller]
    pub fn near_null(self, vectors: impl Operand<Scalar = T>) -> Self {
        let vectors: MatrixX<T> = evaluate_as(vectors);
        assert!(vectors.ncols() > 0, "multigrid needs a near-null vector");
        Self { near_null: Some(vectors), ..self }
    }

    /// For linear elasticity, where each column of `points` is a point of the mesh, whose displacements are consecutive
    /// unknowns. It sets the block size, and takes the rigid motions as the near-null vectors.
    ///
    /// # Panics
    ///
    /// If the points have neither 2 nor 3 coordinates.
    #[doc = example!(spd; "Multigrid::with_options(&a, &MultigridOptions::new().elasticity(vector![0.5, 1.5]))?;")]
    #[doc(alias("rigid_body_modes"))]
    #[track_caller]
    pub fn elasticity(self, points: impl Operand<Scalar = T::Real>) -> Self {
        let points: MatrixX<T::Real> = evaluate_as(points);
        let size = points.nrows();
        assert!(
            matches!(size, 2 | 3),
            "each point is a column of 2 or 3 coordinates, but they are {}",
            Show(points.shape())
        );
        let motions = MatrixX::from_fn(points.len(), size * (size + 1) / 2, |row, motion| {
            let (point, axis) = (row / size, row % size);
            // A rotation in the plane of two axes, about the first point.
            let (from, to) = (motion % size, (motion + 1) % size);
            let offset = |axis: usize| T::from_real(points[(axis, point)] - points[(axis, 0)]);
            match motion < size {
                true => T::from_usize((axis == motion).into()),
                false if axis == from => -offset(to),
                false if axis == to => offset(from),
                false => T::zero(),
            }
        });
        Self { block_size: size, near_null: Some(motions), ..self }
    }

    /// The least size of a coupling along which unknowns are merged, relative to the strongest of its two rows. The
    /// default is 0.3. A larger one follows anisotropy more closely, and gives larger coarse levels.
    ///
    /// # Panics
    ///
    /// If it is not from 0 to 1.
    #[doc = example!(spd; "Multigrid::with_options(&a, &MultigridOptions::new().strength_threshold(0.5))?;")]
    #[doc(alias("theta", "strong_threshold"))]
    #[track_caller]
    pub fn strength_threshold(self, threshold: f64) -> Self {
        assert!((0.0..=1.0).contains(&threshold), "a strength threshold is from 0 to 1, but is {threshold}");
        Self { threshold, ..self }
    }

    #[track_caller]
    pub(super) fn check(&self, shape: Shape) {
        let size = self.block_size;
        assert!(shape.0.is_multiple_of(size), "a {} matrix has no blocks of {size} unknowns", Show(shape));
        if let Some(vectors) = self.near_null.as_ref().filter(|vectors| vectors.nrows() != shape.0) {
            mismatch("multigrid and its near-null vectors", shape, vectors.shape());
        }
    }

    /// The vectors in the order of the hierarchy, each scaled to a largest coefficient of 1.
    pub(super) fn vectors(&self, n: usize, order: Option<&[u32]>) -> Result<NearNull<T>, SparseError> {
        let count = self.near_null.as_ref().map_or(self.block_size, MatrixX::ncols);
        let mut values = filled(n.saturating_mul(count), T::zero())?;
        let Some(vectors) = &self.near_null else {
            (0..n).for_each(|i| values[i * count + i % count] = T::one());
            return Ok(NearNull { values, count });
        };
        check_vector(vectors.view())?;
        let largest =
            |k: usize| vectors.col(k).iter().map(T::abs).fold(T::Real::zero(), fusemat_decomp::internal::larger);
        let sizes = collected((0..count).map(largest))?;
        for (i, row) in values.chunks_exact_mut(count).enumerate() {
            let own = order.map_or(i, |order| order[i] as usize);
            (0..count).filter(|&k| !sizes[k].is_zero()).for_each(|k| row[k] = vectors[(own, k)].unscale(sizes[k]));
        }
        Ok(NearNull { values, count })
    }
}
