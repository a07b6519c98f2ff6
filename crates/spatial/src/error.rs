//! Why a tree or a ray cannot be made.

use alloc::vec::Vec;
use core::fmt;

/// The most points or objects of a tree.
pub const MAX_LEN: usize = i32::MAX as usize;

/// Why a tree or a ray cannot be made. Indices count from 0.
#[doc = example!(
    "let error = KdTree::new(matrix![0.0, f64::NAN]).unwrap_err();",
    "assert!(matches!(error, SpatialError::NotFinite { index: 1, .. }));"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpatialError {
    /// A point, a vertex or a box has a NaN or an infinity.
    #[non_exhaustive]
    NotFinite {
        /// Its number.
        index: usize,
    },
    /// A box has a minimum above its maximum.
    #[non_exhaustive]
    EmptyBox {
        /// Its number.
        index: usize,
    },
    /// A triangle names a vertex that the mesh does not have.
    #[non_exhaustive]
    NoSuchVertex {
        /// The triangle.
        index: usize,
        /// The vertex.
        vertex: usize,
    },
    /// There are not as many boxes or vertices as before.
    #[non_exhaustive]
    CountChanged {
        /// The new number.
        count: usize,
        /// The old one.
        expected: usize,
    },
    /// A ray is not finite, or its direction is zero or too short to divide by.
    #[non_exhaustive]
    BadRay,
    /// There are 2³¹ points or objects, or more.
    #[non_exhaustive]
    TooLarge,
    /// The system refuses the memory.
    #[non_exhaustive]
    OutOfMemory,
}

impl fmt::Display for SpatialError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotFinite { index } => write!(f, "point or box {index} is not finite"),
            Self::EmptyBox { index } => write!(f, "box {index} has a minimum above its maximum"),
            Self::NoSuchVertex { index, vertex } => {
                write!(f, "triangle {index} names vertex {vertex}, which is missing")
            }
            Self::CountChanged { count, expected } => {
                write!(f, "there are {count}, but the tree was built on {expected}")
            }
            Self::BadRay => f.write_str("a ray must be finite, and have a direction that is not zero"),
            Self::TooLarge => write!(f, "a tree takes at most {MAX_LEN} points or objects"),
            Self::OutOfMemory => f.write_str("the system refuses the memory for the tree"),
        }
    }
}

impl core::error::Error for SpatialError {}

pub fn reserve<X>(len: usize) -> Result<Vec<X>, SpatialError> {
    let mut list = Vec::new();
    list.try_reserve_exact(len).map(|()| list).map_err(|_| SpatialError::OutOfMemory)
}

pub fn filled<X: Clone>(len: usize, value: X) -> Result<Vec<X>, SpatialError> {
    let mut list = reserve(len)?;
    list.resize(len, value);
    Ok(list)
}

#[inline]
pub fn push<X>(list: &mut Vec<X>, item: X) -> Result<(), SpatialError> {
    if list.len() == MAX_LEN {
        return Err(SpatialError::TooLarge);
    }
    list.try_reserve(1).map(|()| list.push(item)).map_err(|_| SpatialError::OutOfMemory)
}

pub fn collected<X>(items: impl Iterator<Item = Result<X, SpatialError>>) -> Result<Vec<X>, SpatialError> {
    let len = items.size_hint().0;
    let mut list = if len > MAX_LEN { Err(SpatialError::TooLarge) } else { reserve(len) }?;
    for item in items {
        push(&mut list, item?)?;
    }
    Ok(list)
}
