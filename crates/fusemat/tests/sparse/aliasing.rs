//! A user's scalar could reach an aliased destination through a handle, so it must never get a `&mut` into it.

use fusemat::prelude::*;
use num_traits::{Num, One, Zero};
use std::cell::RefCell;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Rem, RemAssign, Sub, SubAssign};

thread_local!(static BORROWED: RefCell<Vec<*const Watched>> = const { RefCell::new(Vec::new()) });

/// An integer that records where it is borrowed for writing.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
struct Watched(i64);

macro_rules! operators {
    ($($trait:ident $method:ident $assigning:ident $assign:ident;)*) => {$(
        impl $trait for Watched {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl $assigning for Watched {
            fn $assign(&mut self, other: Self) {
                BORROWED.with_borrow_mut(|places| places.push(self));
                self.0.$assign(other.0);
            }
        }
    )*};
}
operators! {
    Add add AddAssign add_assign;
    Sub sub SubAssign sub_assign;
    Mul mul MulAssign mul_assign;
    Div div DivAssign div_assign;
    Rem rem RemAssign rem_assign;
}

macro_rules! methods {
    ($($name:ident($($parameters:tt)*) = $value:expr;)*) => {$(
        fn $name($($parameters)*) -> Self {
            Self($value)
        }
    )*};
}

impl Zero for Watched {
    methods! { zero() = 0; }
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl One for Watched {
    methods! { one() = 1; }
}

impl Num for Watched {
    type FromStrRadixErr = std::num::ParseIntError;
    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        i64::from_str_radix(text, radix).map(Self)
    }
}

impl Scalar for Watched {}

impl Number for Watched {
    type Magnitude = Self;
    methods! {
        from_usize(n: usize) = n as i64;
        real(self) = self.0;
        imag(self) = 0;
        conj(self) = self.0;
        abs(self) = self.0.abs();
        abs2(self) = self.0 * self.0;
        scale(self, factor: Self) = self.0 * factor.0;
        unscale(self, divisor: Self) = self.0 / divisor.0;
        sign(self) = self.0.signum();
    }
}

#[test]
fn products_lend_no_part_of_an_aliased_destination() -> Result<(), SparseError> {
    let dense = MatrixX::from_fn(3, 3, |i, j| Watched((1 + i + 2 * j) as i64));
    let entries = [(0, 0, 2), (2, 0, 3), (1, 2, 4)].map(|(i, j, x)| (i, j, Watched(x)));
    let by_columns = CscMatrix::<Watched>::from_triplets(3, 3, entries)?;
    let (by_rows, full) = (by_columns.to_csr(), by_columns.to_dense());
    macro_rules! check {
        ($($a:ident),* => |$factor:ident| $product:expr) => {$(
            let (mut d, mut expected) = (dense.clone(), dense.clone());
            let $factor = &full;
            expected += $product;
            let $factor = &$a;
            BORROWED.take();
            d.aliased().add_assign($product);
            assert_eq!(d, expected);
            assert!(BORROWED.take().iter().all(|place| !d.as_slice().as_ptr_range().contains(place)));
        )*};
    }
    check!(full, by_columns, by_rows => |a| a * &dense);
    check!(full, by_columns, by_rows => |a| &dense * a);
    check!(full, by_columns, by_rows => |a| a * dense.lower());
    check!(full, by_columns, by_rows => |a| dense.col(0).as_diagonal() * a);
    Ok(())
}
