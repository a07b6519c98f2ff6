//! The everyday methods of `f64`, so that a closure needs no import and can pass plain floats.

/// It expands inside `real_field!`, and uses its imports.
macro_rules! float_methods {
    ([$($generics:tt)*] $type:ty) => {
        /// # More methods of `f64`
        ///
        /// In generic code, [`RealMath`] has most of them.
        #[doc = example!(
            "let (_, slope) = derivative(0.0, |x| x.powf(2.0) + x.powi(3) + x.max(-1.0).min(1.0));",
            "assert_eq!(slope, 1.0);",
            "let (root, slope) = derivative(-8.0, |x| x.cbrt() * x.signum());",
            "assert!(vector![root, slope].is_approx(vector![2.0, -1.0 / 12.0], 1e-15));",
            "assert_eq!(derivative(3.5, |x| x.fract().mul_add(x.trunc(), 1.0).clamp(0.0, 9.0)), (2.5, 3.0));"
        )]
        impl<T: RealField, $($generics)*> $type {
            /// To any power.
            #[inline]
            pub fn powf(self, exponent: impl Into<Self>) -> Self {
                ComplexField::pow(self, exponent.into())
            }

            /// To an integer power.
            #[inline]
            pub fn powi(self, exponent: i32) -> Self {
                let x = self.value;
                match exponent {
                    0 => Self::one(),
                    1.. => self.chain(x.powi(exponent), real::<T>(exponent.into()) * x.powi(exponent - 1)),
                    _ => RealMath::powi(self.recip(), -(exponent + 1)) / self,
                }
            }

            /// `1 / self`.
            #[inline]
            pub fn recip(self) -> Self {
                Self::one() / self
            }

            /// The sine and the cosine.
            #[inline]
            pub fn sin_cos(self) -> (Self, Self) {
                let (sin, cos) = self.value.sin_cos();
                (self.chain(sin, cos), self.chain(cos, -sin))
            }

            /// The cube root, with the sign of `self`.
            #[inline]
            pub fn cbrt(self) -> Self {
                let root = self.abs().powf(T::one() / real::<T>(3.0)).copysign(self);
                // A step of Newton's method takes out the rounding of the exponent.
                if root.is_zero() || !root.is_finite() { root }
                    else { root + (self / root / root - root) / real::<T>(3.0) }
            }

            /// 2 to this power.
            #[inline]
            pub fn exp2(self) -> Self {
                Self::from_f64(2.0).powf(self)
            }

            /// The length of `(self, other)`.
            #[inline]
            pub fn hypot(self, other: impl Into<Self>) -> Self {
                RealField::hypot(self, other.into())
            }

            /// The angle of the point `(x, self)`.
            #[inline]
            pub fn atan2(self, x: impl Into<Self>) -> Self {
                RealField::atan2(self, x.into())
            }

            /// `self * a + b`, rounded twice.
            #[inline]
            pub fn mul_add(self, a: impl Into<Self>, b: impl Into<Self>) -> Self {
                self * a.into() + b.into()
            }

            /// The constant 1, with the sign of `self`.
            #[inline]
            pub fn signum(self) -> Self {
                if self.is_nan() { self } else { Self::one().copysign(self) }
            }

            /// The whole part, which is a constant.
            #[inline]
            pub fn trunc(self) -> Self {
                RealMath::trunc(self)
            }

            /// What is left after that.
            #[inline]
            pub fn fract(self) -> Self {
                self - self.trunc()
            }

            /// From degrees.
            #[inline]
            pub fn to_radians(self) -> Self {
                RealMath::to_radians(self)
            }

            /// From radians.
            #[inline]
            pub fn to_degrees(self) -> Self {
                RealMath::to_degrees(self)
            }

            /// The nearest number in a range.
            ///
            /// # Panics
            ///
            /// Unless `low <= high`.
            #[inline]
            #[track_caller]
            pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
                RealMath::clamp(self, low.into(), high.into())
            }

            /// The larger of the two, or `self` if they are equal.
            #[inline]
            pub fn max(self, other: impl Into<Self>) -> Self {
                RealMath::max(self, other.into())
            }

            /// The smaller of the two, or `self` if they are equal.
            #[inline]
            pub fn min(self, other: impl Into<Self>) -> Self {
                RealMath::min(self, other.into())
            }
        }
    };
}
