//! Arithmetic between a scalar that carries derivatives and a plain number.

/// Lets the type stand left of a `$rhs`, which `$lift` makes a `T`. It needs the methods `shifted` and
/// `with_finite_partial`.
macro_rules! with_right_operand {
    ([$($generics:tt)*] $type:ty, $rhs:ty, $lift:expr) => {
        with_right_operand!(@operators [$($generics)*] $type, $rhs, $lift, |a, b| {
            Add add a.shifted(a.value + b),
            Sub sub a.shifted(a.value - b),
            Mul mul a.with_finite_partial(a.value * b, b),
            Div div a.with_finite_partial(a.value / b, T::one() / b)
        });
        assignments!([$($generics)*] $type, $rhs: AddAssign add_assign +, SubAssign sub_assign -,
            MulAssign mul_assign *, DivAssign div_assign /);

        /// A constant.
        impl<$($generics)*> From<$rhs> for $type {
            #[inline(always)]
            fn from(x: $rhs) -> Self {
                Self::of_value($lift(x))
            }
        }

        impl<$($generics)*> PartialEq<$rhs> for $type {
            #[inline(always)]
            fn eq(&self, other: &$rhs) -> bool {
                self.value == $lift(*other)
            }
        }

        impl<$($generics)*> PartialOrd<$rhs> for $type {
            #[inline(always)]
            fn partial_cmp(&self, other: &$rhs) -> Option<core::cmp::Ordering> {
                self.value.partial_cmp(&$lift(*other))
            }
        }
    };
    (@operators $generics:tt $type:ty, $rhs:ty, $lift:expr, |$a:ident, $b:ident| {
        $($trait:ident $method:ident $result:expr),*
    }) => {$(
        with_right_operand!(@one $generics $type, $rhs, $lift, $a $b $trait $method $result);
    )*};
    (@one [$($generics:tt)*] $type:ty, $rhs:ty, $lift:expr,
        $a:ident $b:ident $trait:ident $method:ident $result:expr) => {
        impl<$($generics)*> core::ops::$trait<$rhs> for $type {
            type Output = Self;

            #[inline(always)]
            fn $method(self, rhs: $rhs) -> Self {
                let ($a, $b): (Self, T) = (self, $lift(rhs));
                $result
            }
        }
    };
}

/// Lets a float stand on either side of the type, alone or as a matrix, and be cast to it.
macro_rules! with_float {
    ([$($generics:tt)*] $type:ty, $float:ty) => {
        with_right_operand!([T: Nested<$float>, $($generics)*] $type, $float, T::of_float);
        with_float!(@operators [T: Over<$float>, $($generics)*] $type, $float, |a, b| {
            Add add plus b.shifted(a + b.value),
            Sub sub minus (-b).shifted(a - b.value),
            Mul mul times b.with_finite_partial(a * b.value, a),
            Div div over <$type>::of_value(a) / b
        });

        impl<T: Over<$float>, $($generics)*> Over<$float> for $type {
            #[inline(always)]
            fn of_float(x: $float) -> Self {
                Self::of_value(T::of_float(x))
            }
        }

        impl<T: Over<$float>, $($generics)*> Nested<$float> for $type {}

        impl<T: RealField, $($generics)*> fusemat_core_expr::Cast<$type> for $float {
            #[inline(always)]
            fn cast(self) -> $type {
                <$type>::of_value(T::from_f64(self.into()))
            }
        }

        impl<T: Over<$float>, $($generics)*> fusemat_core_expr::Promote<$float> for $type {
            type Promoted = Self;
            with_float!(@promote $float, plus add, minus sub, times mul, over div);
        }
    };
    (@promote $float:ty, $($name:ident $method:ident),*) => {$(
        #[inline(always)]
        fn $name(self, rhs: $float) -> Self {
            self.$method(T::of_float(rhs))
        }
    )*};
    (@operators $generics:tt $type:ty, $float:ty, |$a:ident, $b:ident| {
        $($trait:ident $method:ident $name:ident $result:expr),*
    }) => {
        $(with_float!(@one $generics $type, $float, $a $b $trait $method $result);)*
        with_float!(@left $generics $type, $float, $($name $method),*);
    };
    (@one [$($generics:tt)*] $type:ty, $float:ty, $a:ident $b:ident $trait:ident $method:ident $result:expr) => {
        impl<$($generics)*> core::ops::$trait<$type> for $float {
            type Output = $type;

            #[inline(always)]
            fn $method(self, rhs: $type) -> $type {
                let ($a, $b) = (T::of_float(self), rhs);
                $result
            }
        }
    };
    (@left [$($generics:tt)*] $type:ty, $float:ty, $($name:ident $method:ident),*) => {
        impl<$($generics)*> fusemat_core_expr::Promote<$type> for $float {
            type Promoted = $type;
            $(
                #[inline(always)]
                fn $name(self, rhs: $type) -> $type {
                    self.$method(rhs)
                }
            )*
        }
    };
}

/// All the mixtures of the type with its own values and with floats.
macro_rules! mixed_arithmetic {
    ([$($generics:tt)*] $type:ty) => {
        with_right_operand!([T: RealField, $($generics)*] $type, T, core::convert::identity);
        with_float!([$($generics)*] $type, f32);
        with_float!([$($generics)*] $type, f64);
        by_reference!([T: RealField, $($generics)*] $type: Add add, Sub sub, Mul mul, Div div);
        left_of_matrices!([$($generics)*] $type);
    };
}

/// Lets either operand be borrowed, as an iterator gives it.
macro_rules! by_reference {
    ($generics:tt $type:ty: $($trait:ident $method:ident),*) => {$(
        by_reference!(@one $generics $type, $trait $method, $type, &$type);
        by_reference!(@one $generics $type, $trait $method, &$type, $type);
        by_reference!(@one $generics $type, $trait $method, &$type, &$type);
    )*};
    (@one [$($generics:tt)*] $type:ty, $trait:ident $method:ident, $lhs:ty, $rhs:ty) => {
        impl<$($generics)*> core::ops::$trait<$rhs> for $lhs {
            type Output = $type;

            #[inline(always)]
            fn $method(self, rhs: $rhs) -> $type {
                let [a, b]: [&$type; 2] = [core::borrow::Borrow::borrow(&self), core::borrow::Borrow::borrow(&rhs)];
                (*a).$method(*b)
            }
        }
    };
}

/// Like a float, it may multiply any matrix from the left, and do the rest to arrays.
macro_rules! left_of_matrices {
    ([$($generics:tt)*] $type:ty) => {
        const _: () = {
            use $crate::scalar::chain::Layer;
            use fusemat_core_expr::internal::{Minus, Over as Quotient, Plus, Times, Zipped, zip};
            use fusemat_core_expr::{ArrayKind, Dim, MatrixBase, Node, Promote, Scalar};

            impl<T: Layer, $($generics)*> Layer for $type {}

            left_of_matrices!(@forms [K, $($generics)*] $type, K, Mul mul Times);
            left_of_matrices!(@forms [$($generics)*] $type, ArrayKind, Add add Plus);
            left_of_matrices!(@forms [$($generics)*] $type, ArrayKind, Sub sub Minus);
            left_of_matrices!(@forms [$($generics)*] $type, ArrayKind, Div div Quotient);
        };
    };
    (@forms $generics:tt $type:ty, $kind:ty, $($operator:ident)*) => {
        left_of_matrices!(@one [] $generics $type, $kind, $($operator)*, MatrixBase<U, R, C, E, $kind>);
        left_of_matrices!(@one ['a] $generics $type, $kind, $($operator)*, &'a MatrixBase<U, R, C, E, $kind>);
    };
    (@one [$($lifetime:lifetime)?] [$($generics:tt)*] $type:ty, $kind:ty, $trait:ident $method:ident $op:ident,
        $rhs:ty) => {
        impl<$($lifetime,)? T: Layer, U: Scalar, R: Dim, C: Dim, E: Node<U>,
            $($generics)*> core::ops::$trait<$rhs> for $type
        where
            Self: Promote<U>,
        {
            type Output = Zipped<$op<Self, U>, Self, $rhs, $kind>;

            #[inline]
            #[track_caller]
            fn $method(self, rhs: $rhs) -> Self::Output {
                zip($op::NEW, self, rhs)
            }
        }
    };
}
