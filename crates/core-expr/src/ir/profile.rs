//! What the evaluator knows about a formula at compile time.

use fusemat_kernels::Scalar;

/// Facts about computing one coefficient. Those of a tree are the sum of those of its nodes.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    /// Arithmetic operations on the scalar type; a function such as `exp` counts as one.
    pub flops: u32,
    /// A rough time, in bytes that could be read from cache instead.
    pub cost: u32,
    /// The arithmetic outweighs a copy, so operands with a non-unit stride are worth staging for a vector loop.
    pub heavy: bool,
    /// Some leaf is behind an aliased handle.
    pub aliased: bool,
    /// It reads an aliased handle, if only to compute a temporary.
    pub reaches_handles: bool,
    /// Some leaf is broadcast.
    pub broadcasts: bool,
    /// It reads the value that the destination held.
    pub reads_target: bool,
    /// A vector loop may fail on a rare argument; see [`fusemat_kernels::math::Path`].
    pub speculates: bool,
    /// It must not speculate: a wrong value would reach code that could notice.
    pub is_exact: bool,
    /// It runs a user's code, which could do anything, even use an aliased handle.
    pub runs_user_code: bool,
    /// It handles a user's scalar, which may hold padding or pointers, or belong to one thread.
    pub has_user_scalar: bool,
    /// It may panic, as integer arithmetic does.
    pub may_panic: bool,
    /// How deeply products are nested in it: 0 for none, 1 for `a * b + c * d`, and 2 for `(a * b + c) * d`.
    pub product_depth: u8,
    /// A product or a reduction in it may need the heap for an operand.
    pub stores_operands: bool,
}

impl Profile {
    pub const FREE: Self = Self {
        flops: 0,
        cost: 0,
        heavy: false,
        aliased: false,
        reaches_handles: false,
        broadcasts: false,
        reads_target: false,
        speculates: false,
        is_exact: false,
        runs_user_code: false,
        has_user_scalar: false,
        may_panic: false,
        product_depth: 0,
        stores_operands: false,
    };

    /// Making or passing on a value of `T`.
    pub const fn value<T: Scalar>() -> Self {
        Self { has_user_scalar: !T::PRIMITIVE.holds(), ..Self::FREE }
    }

    pub const fn load<T: Scalar>() -> Self {
        Self { cost: size_of::<T>() as u32, ..Self::value::<T>() }
    }

    /// An operation like a comparison or a cast.
    pub const fn logic<T: Scalar>() -> Self {
        let has_user_scalar = !T::PRIMITIVE.holds();
        Self { cost: 1, runs_user_code: has_user_scalar, has_user_scalar, may_panic: has_user_scalar, ..Self::FREE }
    }

    /// An operation like a sum or a product.
    pub const fn light<T: Scalar>() -> Self {
        Self { flops: 1, may_panic: !T::PRIMITIVE.is_float(), ..Self::logic::<T>() }
    }

    /// An operation like a quotient or a square root.
    pub const fn slow<T: Scalar>() -> Self {
        Self { cost: 2 * size_of::<T>() as u32, ..Self::light::<T>() }
    }

    /// An elementary function.
    pub const fn heavy<T: Scalar>() -> Self {
        Self { cost: 6 * size_of::<T>() as u32, heavy: true, ..Self::light::<T>() }
    }

    /// An elementary function that has a rare, slow branch.
    pub const fn speculative<T: Scalar>() -> Self {
        Self { speculates: T::PRIMITIVE.is_float(), ..Self::heavy::<T>() }
    }

    /// A user's closure that returns `T`.
    pub const fn closure<T: Scalar>() -> Self {
        Self { flops: 1, cost: 8, runs_user_code: true, may_panic: true, ..Self::value::<T>() }
    }

    /// This operation, applied to the results of `operands`.
    pub const fn after(self, operands: Self) -> Self {
        let is_exact = self.is_exact || (operands.speculates && (self.runs_user_code || self.may_panic));
        Self { is_exact, ..self }.and(operands)
    }

    pub const fn and(self, other: Self) -> Self {
        let is_exact = self.is_exact | other.is_exact | self.has_user_scalar | other.has_user_scalar;
        Self {
            flops: self.flops.saturating_add(other.flops),
            cost: self.cost.saturating_add(other.cost),
            heavy: self.heavy | other.heavy,
            aliased: self.aliased | other.aliased,
            reaches_handles: self.reaches_handles | other.reaches_handles,
            stores_operands: self.stores_operands | other.stores_operands,
            broadcasts: self.broadcasts | other.broadcasts,
            reads_target: self.reads_target | other.reads_target,
            speculates: (self.speculates | other.speculates) & !is_exact,
            is_exact,
            runs_user_code: self.runs_user_code | other.runs_user_code,
            has_user_scalar: self.has_user_scalar | other.has_user_scalar,
            may_panic: self.may_panic | other.may_panic,
            product_depth: if self.product_depth > other.product_depth {
                self.product_depth
            } else {
                other.product_depth
            },
        }
    }
}
