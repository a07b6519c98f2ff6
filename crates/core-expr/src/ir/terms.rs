//! How a formula divides into matrix products and the rest.

use super::Profile;
use fusemat_kernels::{Number, Scalar};

/// How a formula divides into terms. Only sums, differences and scalings pass their operands' terms on.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub has_products: bool,
    /// Some term is not a product.
    pub has_rest: bool,
    /// The rest is the value that the destination held, and no more.
    pub rest_is_target: bool,
    /// A product reads an aliased handle.
    pub is_aliased: bool,
    /// It is one value everywhere.
    pub is_constant: bool,
    /// The operations of the formula that the rest does without.
    pub skipped_flops: u32,
    pub first_product: Option<FirstProduct>,
}

/// The first product of floats that has only operations of one or two operands above it. A formula reads it at its own
/// index, and nowhere else.
#[derive(Clone, Copy, Debug)]
pub struct FirstProduct {
    /// Its place among the formula's leaves.
    pub slot: usize,
    /// The size and the alignment of its scalar.
    layout: (usize, usize),
}

impl FirstProduct {
    pub const fn of<T: Scalar>() -> Option<Self> {
        if T::PRIMITIVE.is_float() { Some(Self { slot: 0, layout: (size_of::<T>(), align_of::<T>()) }) } else { None }
    }

    /// Whether memory for floats of the type `T` can hold it.
    pub const fn fits<T: Scalar>(self) -> bool {
        T::PRIMITIVE.is_float() && self.layout.0 == size_of::<T>() && self.layout.1 == align_of::<T>()
    }

    /// That of two operands, of which the first has so many leaves.
    pub const fn of_pair(lhs: Terms, leaves: usize, rhs: Terms) -> Option<Self> {
        match (lhs.first_product, rhs.first_product) {
            (None, Some(product)) => Some(Self { slot: leaves + product.slot, ..product }),
            (product, _) => product,
        }
    }
}

impl Terms {
    pub const PLAIN: Self = Self {
        has_products: false,
        has_rest: true,
        rest_is_target: false,
        is_aliased: false,
        is_constant: false,
        skipped_flops: 0,
        first_product: None,
    };

    pub const fn plus(self, other: Self) -> Self {
        Self {
            has_products: self.has_products | other.has_products,
            has_rest: self.has_rest | other.has_rest,
            rest_is_target: self.rest_is_target & !other.has_rest,
            is_aliased: self.is_aliased | other.is_aliased,
            is_constant: false,
            skipped_flops: self.skipped_flops + other.skipped_flops + !(self.has_rest & other.has_rest) as u32,
            first_product: None,
        }
    }

    /// The terms after a linear operation.
    pub const fn scaled(self, operation: Profile) -> Self {
        let skipped_flops = self.skipped_flops + if self.has_rest { 0 } else { operation.flops };
        Self { rest_is_target: false, is_constant: false, skipped_flops, ..self }
    }
}

/// What stands above a node `x`: it counts as `scale * x`, conjugated if `conjugate`.
#[derive(Clone, Copy)]
pub struct Weight<T> {
    /// `None` is 1, which only numbers have.
    pub scale: Option<T>,
    pub conjugate: bool,
}

impl<T: Scalar> Weight<T> {
    pub const ONE: Self = Self { scale: None, conjugate: false };

    /// The factor on `x`, which is itself conjugated if the weight is.
    pub fn factor(self) -> T
    where
        T: Number,
    {
        self.scale.map_or(T::one(), |scale| if self.conjugate { scale.conj() } else { scale })
    }
}
