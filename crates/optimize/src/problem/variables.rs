//! Handles to the variables of a problem, alone and in tuples.

use super::manifold::Manifold;
use crate::derivatives::{DualDim, DualOf};
use crate::scalar::Seeded;
use core::marker::PhantomData;
use core::ops::Add;
use fusemat_core_expr::internal::{FromTypenum, ToTypenum};
use fusemat_core_expr::{Const, Dim, RealField};

/// Which variable of which problem a handle names, and where its coefficients start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub problem: u32,
    pub index: u32,
    pub start: u32,
}

/// A `Copy` handle to a variable of a [`Problem`](crate::optimize::Problem), whose value is a `V`.
#[doc = example!(
    "let mut problem = Problem::new();",
    "let point: Variable<Vector2d> = problem.add_variable(vector![1.0, 2.0]);",
    "assert_eq!((point.index(), problem.value(point)), (0, vector![1.0, 2.0]));"
)]
#[derive(Clone, Copy, Debug)]
pub struct Variable<V>(pub(super) Key, pub(super) PhantomData<fn() -> V>);

impl<V> Variable<V> {
    /// The number of variables that were added before it. An error names it by this.
    pub fn index(self) -> usize {
        self.0.index as usize
    }
}

impl<V> PartialEq for Variable<V> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<V> Eq for Variable<V> {}

impl<V> core::hash::Hash for Variable<V> {
    fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

/// The variables of a residual: one [`Variable`], or a tuple of up to eight.
#[doc = example!(
    "let mut problem = Problem::new();",
    "let (scale, point) = (problem.add_variable(1.0), problem.add_variable(vector![1.0, 2.0]));",
    "problem.add_residual(scale, |scale| scale - 2.0);",
    "problem.add_residual((scale, point), |(scale, point)| point * scale);"
)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a variable of this problem's scalar, nor a tuple of them"
)]
pub trait Variables<T: RealField>: Sealed + Copy + Send + Sync + 'static {
    /// The length of a step of them all.
    type Dim: DualDim;
    /// Their values, with another scalar.
    type With<U: RealField>;

    #[doc(hidden)]
    fn for_each_key(self, visit: &mut dyn FnMut(Key));
    /// The values among these coefficients, with directions from `first` on.
    #[doc(hidden)]
    fn seeded<U: Seeded<T>>(self, coefficients: &[T], first: usize) -> Self::With<U>;
}

/// What the closure of a residual gets.
pub type Seeds<T, V> = <V as Variables<T>>::With<DualOf<T, <V as Variables<T>>::Dim>>;

pub trait Sealed {}
impl<V> Sealed for Variable<V> {}

impl<V: Manifold<Dim: DualDim>> Variables<V::Scalar> for Variable<V> {
    type Dim = V::Dim;
    type With<U: RealField> = V::With<U>;

    fn for_each_key(self, visit: &mut dyn FnMut(Key)) {
        visit(self.0);
    }

    #[inline(always)]
    fn seeded<U: Seeded<V::Scalar>>(self, coefficients: &[V::Scalar], first: usize) -> V::With<U> {
        V::read(&coefficients[self.0.start as usize..][..V::LEN]).seeded(first)
    }
}

/// The sum of a list of fixed sizes, each paired with the rest.
pub trait Total {
    type Out;
}

impl Total for () {
    type Out = Const<0>;
}

type Number<D> = <D as ToTypenum>::Number;

impl<A, Rest: Total<Out: ToTypenum>> Total for (A, Rest)
where
    A: ToTypenum<Number: Add<Number<Rest::Out>, Output: FromTypenum>>,
{
    type Out = <<Number<A> as Add<Number<Rest::Out>>>::Output as FromTypenum>::Fixed;
}

macro_rules! dims {
    () => { () };
    ($first:ident $($rest:ident)*) => { (<$first as Manifold>::Dim, dims!($($rest)*)) };
}

macro_rules! tuples {
    ($($($value:ident $k:tt)*;)*) => {$(
        impl<$($value),*> Sealed for ($(Variable<$value>,)*) {}

        impl<T: RealField, $($value: Manifold<Scalar = T, Dim: DualDim>),*> Variables<T> for ($(Variable<$value>,)*)
        where
            dims!($($value)*): Total<Out: DualDim>,
        {
            type Dim = <dims!($($value)*) as Total>::Out;
            type With<U: RealField> = ($($value::With<U>,)*);

            fn for_each_key(self, visit: &mut dyn FnMut(Key)) {
                $(visit(self.$k.0);)*
            }

            #[inline(always)]
            fn seeded<U: Seeded<T>>(self, coefficients: &[T], mut next: usize) -> Self::With<U> {
                let mut take = |len: Option<usize>| {
                    next += len.unwrap_or(0);
                    next - len.unwrap_or(0)
                };
                ($(self.$k.seeded::<U>(coefficients, take(<$value::Dim as Dim>::FIXED)),)*)
            }
        }
    )*};
}

tuples! {
    A 0;
    A 0 B 1;
    A 0 B 1 C 2;
    A 0 B 1 C 2 D 3;
    A 0 B 1 C 2 D 3 E 4;
    A 0 B 1 C 2 D 3 E 4 F 5;
    A 0 B 1 C 2 D 3 E 4 F 5 G 6;
    A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7;
}
