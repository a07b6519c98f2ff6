//! Method bodies that every type with no imaginary part shares.

/// The methods of `Number` that are trivial without an imaginary part.
macro_rules! real_number_methods {
    () => {
        #[inline(always)]
        fn real(self) -> Self {
            self
        }
        #[inline(always)]
        fn imag(self) -> Self {
            num_traits::zero()
        }
        #[inline(always)]
        fn conj(self) -> Self {
            self
        }
        #[inline(always)]
        fn abs2(self) -> Self {
            self * self
        }
        #[inline(always)]
        fn scale(self, factor: Self) -> Self {
            self * factor
        }
        #[inline(always)]
        fn unscale(self, divisor: Self) -> Self {
            self / divisor
        }
    };
}

/// Methods `name(self) -> output` that `Float` has under the same name.
macro_rules! from_float {
    ($output:ty: $($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self) -> $output {
            Float::$name(self)
        }
    )*};
}

/// The items of `ComplexField` that are the same for every `Float`.
macro_rules! real_field_methods {
    () => {
        type Real = Self;
        const IS_COMPLEX: bool = false;

        #[inline(always)]
        fn from_parts(re: Self, _im: Self) -> Self {
            re
        }
        from_float!(bool: is_finite is_nan);
        from_float!(Self: sqrt);
    };
}

/// The methods of `RealField` that are the same for every `Float`.
macro_rules! ordered_field_methods {
    () => {
        #[inline(always)]
        fn min_positive() -> Self {
            Float::min_positive_value()
        }
        #[inline(always)]
        fn max_finite() -> Self {
            Float::max_value()
        }
        #[inline(always)]
        fn infinity() -> Self {
            Float::infinity()
        }
        #[inline(always)]
        fn copysign(self, sign: Self) -> Self {
            Float::copysign(self, sign)
        }
        from_float!(Self: floor ceil round);
    };
}
