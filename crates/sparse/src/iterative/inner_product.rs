//! The inner product of a Krylov solver.

use fusemat_core_expr::{ComplexField, VectorRef};

/// Takes every inner product of a Krylov solver. Where processes share the vectors, each gives the solver its own part,
/// and adds up their sums in [`combine`](Self::combine).
#[doc = example!(spd;
    "struct Counted(std::cell::Cell<usize>);",
    "impl InnerProduct<f64> for &Counted {",
    "    fn combine(&self, _sums: &mut [f64]) {",
    "        self.0.set(self.0.get() + 1);",
    "    }",
    "}",
    "let counted = Counted(0.into());",
    "ConjugateGradient::new().inner_product(&counted).solve(&a, vector![1.0, 2.0])?;",
    "assert!(counted.0.get() > 0);"
)]
pub trait InnerProduct<T: ComplexField> {
    /// `Σ conj(x) y`, over matching pieces of two vectors.
    fn dot(&self, x: &[T], y: &[T]) -> T {
        precompiled!(euclidean_dot::<T>, fn(&[T], &[T]) -> T)(x, y)
    }

    /// Turns sums over this process's part of the vectors into sums over all of them.
    fn combine(&self, _sums: &mut [T]) {}

    /// A number that differs among the processes, such as the rank. It seeds the eigen-solvers' random vectors.
    #[doc = example!("assert_eq!(InnerProduct::<f64>::process(&Euclidean), 0);")]
    fn process(&self) -> usize {
        0
    }

    /// Whether the other methods are the defaults, so that a matrix product can take many inner products at once.
    #[doc(hidden)]
    fn is_euclidean(&self) -> bool {
        false
    }
}

/// The inner product of vectors that lie whole in this process.
#[doc = example!("assert_eq!(Euclidean.dot(&[1.0, 2.0], &[3.0, 4.0]), 11.0);")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Euclidean;

impl<T: ComplexField> InnerProduct<T> for Euclidean {
    fn is_euclidean(&self) -> bool {
        true
    }
}

#[inline]
fn euclidean_dot<T: ComplexField>(x: &[T], y: &[T]) -> T {
    VectorRef::<T>::from(x).dot(VectorRef::<T>::from(y))
}
