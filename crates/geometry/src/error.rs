//! Why a construction has no answer.

use core::fmt;
use fusemat_decomp::FactorError;

/// Why a checked form of geometry has no answer.
#[doc = example!(
    "let error = UnitQuaternion::try_from_angle_axis(1.0, Vector3d::zeros()).unwrap_err();",
    "assert_eq!(error, GeometryError::ZeroLength);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GeometryError {
    /// An input is infinite or NaN.
    NotFinite,
    /// The result is too large for the scalar type.
    Overflow,
    /// An axis, a direction or a quaternion is zero, or points that should give one coincide.
    ZeroLength,
    /// Directions that should span a plane are parallel, to working precision.
    Parallel,
    /// The transform has no inverse, to working precision.
    Singular,
    /// The matrix mirrors, or is further from orthogonal than drift explains.
    NotARotation,
    /// The last row of the homogeneous matrix is not `(0, …, 0, 1)`.
    NotAffine,
    /// Only one of two transforms mirrors, so every path between them passes a singular one.
    OppositeOrientations,
    /// The bounds of a projection enclose no volume in front of the camera.
    EmptyFrustum,
    /// There are no points to fit.
    NoPoints,
    /// A singular value decomposition did not converge.
    NoConvergence,
    /// The system refuses the memory for a decomposition.
    OutOfMemory,
}

impl fmt::Display for GeometryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotFinite => "an input is not finite",
            Self::Overflow => "the result overflows the scalar type",
            Self::ZeroLength => "there is no direction: a vector is zero, or points coincide",
            Self::Parallel => "the directions are parallel, so they span no plane",
            Self::Singular => "the transform is singular",
            Self::NotARotation => "the matrix is not a rotation: it mirrors, or is far from orthogonal",
            Self::NotAffine => "the matrix is not affine: its last row is not (0, ..., 0, 1)",
            Self::OppositeOrientations => "one transform mirrors and the other does not",
            Self::EmptyFrustum => "the bounds of the projection enclose no volume in front of the camera",
            Self::NoPoints => "there are no points to fit",
            Self::NoConvergence => "the singular value decomposition did not converge",
            Self::OutOfMemory => "out of memory",
        })
    }
}

impl core::error::Error for GeometryError {}

impl From<FactorError> for GeometryError {
    fn from(error: FactorError) -> Self {
        match error {
            FactorError::NotFinite { .. } | FactorError::OperandNotFinite { .. } => Self::NotFinite,
            FactorError::Overflow { .. } => Self::Overflow,
            FactorError::NoConvergence { .. } => Self::NoConvergence,
            FactorError::OutOfMemory { .. } => Self::OutOfMemory,
            _ => Self::Singular,
        }
    }
}

/// `Ok` if the condition holds.
#[inline]
pub fn require(condition: bool, otherwise: GeometryError) -> Result<(), GeometryError> {
    if condition { Ok(()) } else { Err(otherwise) }
}
