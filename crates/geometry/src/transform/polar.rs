//! The polar decomposition of an affine map, and interpolation by it.

use super::rotation::nearest_rotation;
use crate::error::require;
use crate::numbers::{finite, lerp, real};
use crate::types::{Column, Square};
use crate::{Affine, GeometryError, Rotation, RotationMatrix, Scaling};
use fusemat_core_expr::RealField;
use fusemat_decomp::Decompose;

impl<T: RealField, const N: usize> Affine<T, N> {
    /// The rotation that is nearest to `L`.
    ///
    /// # Errors
    ///
    /// If `L` is not finite.
    #[doc = example!(
        "let model = AngleAxis::new(1.0, Z) * Scaling::new(vector![1.0, 2.0, 3.0]);",
        "assert!(model.rotation()?.is_approx(AngleAxis::new(1.0, Z).into(), 1e-14));"
    )]
    pub fn rotation(self) -> Result<RotationMatrix<T, N>, GeometryError> {
        Ok(RotationMatrix::from_matrix_unchecked(nearest_rotation(&self.linear())?))
    }

    /// The polar form `L = R S`, with the [rotation](Self::rotation) `R` and a symmetric `S`. If `L` mirrors, the least
    /// eigenvalue of `S` is negative.
    ///
    /// # Errors
    ///
    /// If `L` is not finite.
    #[doc = example!(
        "let (rotation, stretch) = Affine::from_linear(matrix![0.0, -3.0; 2.0, 0.0]).rotation_scaling()?;",
        "assert!(stretch.is_approx(matrix![2.0, 0.0; 0.0, 3.0], 1e-15) && rotation.matrix()[(1, 0)] > 0.99);"
    )]
    #[doc(alias("computeRotationScaling", "polar"))]
    pub fn rotation_scaling(self) -> Result<(RotationMatrix<T, N>, Square<T, N>), GeometryError> {
        let rotation = self.rotation()?;
        Ok((rotation, symmetric_part(rotation.matrix().transpose() * self.linear())))
    }

    /// The polar form `L = S R`.
    ///
    /// # Errors
    ///
    /// If `L` is not finite.
    #[doc = example!(
        "let (stretch, _) = Affine::from_linear(matrix![0.0, -3.0; 2.0, 0.0]).scaling_rotation()?;",
        "assert!(stretch.is_approx(matrix![3.0, 0.0; 0.0, 2.0], 1e-15));"
    )]
    #[doc(alias = "computeScalingRotation")]
    pub fn scaling_rotation(self) -> Result<(Square<T, N>, RotationMatrix<T, N>), GeometryError> {
        let rotation = self.rotation()?;
        Ok((symmetric_part(self.linear() * rotation.matrix().transpose()), rotation))
    }

    /// The map a fraction `t` of the way to `other`. Of the [polar forms](Self::rotation_scaling), the rotation changes
    /// by [`slerp`](Rotation::slerp) and the stretch linearly, as the translation does. So nothing collapses on the
    /// way.
    ///
    /// # Errors
    ///
    /// If only one of the maps mirrors, an input is not finite, or the result overflows.
    #[doc = example!(
        "let end = AngleAxis::new(2.0, Z) * Scaling::new(vector![3.0, 1.0, 1.0]);",
        "let middle = AngleAxis::new(1.0, Z) * Scaling::new(vector![2.0, 1.0, 1.0]);",
        "assert!(Affine3::identity().interpolate(end, 0.5)?.is_approx(middle, 1e-14));"
    )]
    pub fn interpolate(self, other: Self, t: T) -> Result<Self, GeometryError> {
        require(
            t.is_finite() && self.translation().all_finite() && other.translation().all_finite(),
            GeometryError::NotFinite,
        )?;
        // A flat map has no orientation, whatever rounding leaves of its determinant.
        let signs = [self, other].map(|map| match map.linear().inverse().map_err(GeometryError::from) {
            Err(GeometryError::Singular) => T::zero(),
            _ => map.linear().signed_log_determinant().map_or(T::zero(), |(sign, _)| sign),
        });
        require(signs[0] * signs[1] != -T::one(), GeometryError::OppositeOrientations)?;
        // One reflection is taken out of both maps if they mirror, which leaves their stretches positive.
        let is_mirrored = signs[0] + signs[1] < T::zero();
        let mirror =
            Scaling::new(Column::<T, N>::from_fn(|i, _| if is_mirrored && i == 0 { -T::one() } else { T::one() }));
        let (from, first) = (self * mirror).rotation_scaling()?;
        let (to, second) = (other * mirror).rotation_scaling()?;
        let linear = from.slerp(to, t).to_rotation_matrix() * lerp(&first, &second, t);
        let map = Self::from_parts(lerp(&self.translation(), &other.translation(), t), linear) * mirror;
        finite(map, map.linear().all_finite() && map.translation().all_finite(), true)
    }
}

fn symmetric_part<T: RealField, const N: usize>(m: Square<T, N>) -> Square<T, N> {
    lerp(&m, &m.transpose().eval(), real(0.5))
}
