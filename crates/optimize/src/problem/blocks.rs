//! The closure of a residual block, with its types erased.

use super::variables::{Seeds, Variables};
use crate::derivatives::DualOf;
use crate::scalar::{Dual, Seeded};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Const, FixedVector, MatrixBase, Node, RealField, dispatch};

/// What the closure of a residual returns: a dual number `X`, or a vector of them of a fixed size.
#[doc = example!(
    "let mut problem = Problem::new();",
    "let point = problem.add_variable(vector![3.0, 4.0]);",
    "problem.add_residual(point, |point| point.norm() - 1.0);",
    "problem.add_residual(point, |point| point - vector![1.0, 0.0]);"
)]
#[diagnostic::on_unimplemented(
    message = "a residual is a dual number or a vector of a fixed size, but this is `{Self}`"
)]
pub trait ResidualValue<X>: Entries<X> {}
#[diagnostic::do_not_recommend]
impl<X, Y: Entries<X>> ResidualValue<X> for Y {}

pub trait Entries<X> {
    const LEN: usize;

    fn with_entries(self, work: impl FnOnce(&[X]));
}

impl<T, const N: usize> Entries<Self> for Dual<T, N> {
    const LEN: usize = 1;

    #[inline(always)]
    fn with_entries(self, work: impl FnOnce(&[Self])) {
        work(&[self]);
    }
}

impl<X: RealField, const M: usize, N: Node<X>, K> Entries<X> for MatrixBase<X, Const<M>, Const<1>, N, K> {
    const LEN: usize = M;

    #[inline(always)]
    fn with_entries(self, work: impl FnOnce(&[X])) {
        let entries: FixedVector<X, M> = evaluate_as(self);
        work(entries.as_slice());
    }
}

pub trait Block<T>: Send + Sync {
    /// Writes a row for each residual: its derivatives, and then its value. If there is an upper triangle, by rows and
    /// with its zeros, they are multiplied by that.
    fn evaluate(&self, coefficients: &[T], triangle: &[T], rows: &mut [T]);
}

pub struct Closure<V, F>(pub V, pub F);

impl<T: RealField, V: Variables<T>, Y: Entries<DualOf<T, V::Dim>>, F> Block<T> for Closure<V, F>
where
    F: Fn(Seeds<T, V>) -> Y + Send + Sync,
{
    fn evaluate(&self, coefficients: &[T], triangle: &[T], rows: &mut [T]) {
        dispatch(|| {
            self.1(self.0.seeded(coefficients, 0)).with_entries(
                #[inline(always)]
                |entries| store(&entries[..Y::LEN], triangle, rows),
            );
        });
    }
}

#[inline(always)]
fn store<T: RealField, X: Seeded<T>>(entries: &[X], triangle: &[T], rows: &mut [T]) {
    let len = entries.len();
    let scaled = |x: X, factor: T| X::from_fn(x.primal() * factor, |k| x.partials()[k] * factor);
    for (i, row) in rows[..len * (X::WIDTH + 1)].chunks_exact_mut(X::WIDTH + 1).enumerate() {
        let entry = match triangle.get(i * len..(i + 1) * len) {
            None => entries[i],
            Some(weights) => {
                (i + 1..len).fold(scaled(entries[i], weights[i]), |sum, j| sum + scaled(entries[j], weights[j]))
            }
        };
        row[..X::WIDTH].copy_from_slice(entry.partials());
        row[X::WIDTH] = entry.primal();
    }
}
