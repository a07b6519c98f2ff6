//! A sparse matrix beside a dense one, of which one may be real and the other complex.

use crate::api::SparseOperand;
use crate::node::ToDenseOperand;
use fusemat_core_expr::{Complex, Dyn, MatrixBase, Node, Number, RealField};

/// A sparse operand as a factor of a product with a dense matrix of `U`.
pub trait IntoDenseOperand<U> {
    type Dense;

    fn into_dense_operand(self) -> Self::Dense;
}

impl<U, E: SparseOperand<Scalar: Meets<U>, Node: ToDenseOperand<E::Scalar>>> IntoDenseOperand<U> for E
where
    dyn Prefers<E::Scalar, Always = ()>: Prefers<U, Always = ()>,
{
    type Dense = MatrixBase<<E::Scalar as Meets<U>>::Scalar, Dyn, Dyn, <E::Scalar as Meets<U>>::Node<E::Node>>;

    #[inline]
    fn into_dense_operand(self) -> Self::Dense {
        <E::Scalar as Meets<U>>::factor(self.into_base().node)
    }
}

/// `dyn Prefers<T>: Prefers<U>` holds wherever `T: Meets<U>` does, and only guides inference. If `U` can be `T`, the
/// compiler reads `Always` from the object type, and so makes them equal. Without that, `&s * VectorX::ones(n)` could
/// be real or complex, and would not compile. `tests/sparse/inference.rs` shows whether a compiler still does so.
#[diagnostic::on_unimplemented(message = "this sparse matrix cannot multiply a dense one of `{U}`")]
pub trait Prefers<U> {
    type Always;
}

/// It must not cover the object's own scalar, for which the compiler would then find two implementations.
#[diagnostic::do_not_recommend]
impl<U, X: ?Sized + Mixes<U>> Prefers<U> for X {
    type Always = ();
}

pub trait Mixes<U> {}
impl<T> Mixes<Complex<T>> for dyn Prefers<T, Always = ()> {}
impl<T> Mixes<T> for dyn Prefers<Complex<T>, Always = ()> {}

/// The scalar of a sparse matrix that can multiply a dense one of `U`.
#[diagnostic::on_unimplemented(
    message = "a sparse matrix of `{Self}` cannot multiply a dense one of `{U}`",
    note = "convert one side with `.cast::<T>()`"
)]
pub trait Meets<U>: Number {
    /// The scalar of the product.
    type Scalar: Number;
    type Node<N: ToDenseOperand<Self>>: Node<Self::Scalar>;

    fn factor<N: ToDenseOperand<Self>>(node: N) -> MatrixBase<Self::Scalar, Dyn, Dyn, Self::Node<N>>;
}

macro_rules! meet {
    ($($bound:ident: $sparse:ty, $dense:ty => $scalar:ty, $node:ident, $method:ident;)*) => {$(
        impl<T: $bound> Meets<$dense> for $sparse {
            type Scalar = $scalar;
            type Node<N: ToDenseOperand<Self>> = N::$node;

            #[inline]
            fn factor<N: ToDenseOperand<Self>>(node: N) -> MatrixBase<$scalar, Dyn, Dyn, N::$node> {
                node.$method()
            }
        }
    )*};
}
meet! {
    Number: T, T => T, DenseNode, to_dense_operand;
    RealField: T, Complex<T> => Complex<T>, ComplexNode, to_complex_operand;
    RealField: Complex<T>, T => Complex<T>, DenseNode, to_dense_operand;
}
