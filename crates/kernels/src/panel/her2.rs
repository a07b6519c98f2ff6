//! The Hermitian rank-2 update `A ← A - v wᴴ - w vᴴ` of a lower triangle, which a reflection from both sides makes.

use crate::ComplexField;
use crate::simd::complex::{Float, add_product, weights};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Block, Spans, for_each_span};

#[inline(always)]
pub fn by_definition<T: ComplexField>(a: &Block<'_, T>, v: &[T], w: &[T]) {
    let (a, n) = (a.square(), a.shape().0);
    (0..n).for_each(|j| (j..n).for_each(|i| a.set(i, j, a.get(i, j) - (v[i] * w[j].conj() + w[i] * v[j].conj()))))
}

#[inline(always)]
pub fn her2<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, a: &Block<'_, T>, v: &[T], w: &[T]) {
    let (a, n) = (a.square().contiguous(), a.shape().0);
    let (v, w) = (Block::from(&v[..n]), Block::from(&w[..n]));
    for j in 0..n {
        let factors = [weights(cpu, -w.get(j, 0).conj()), weights(cpu, -v.get(j, 0).conj())];
        let (column, v, w) = (a.run(j..n, j), v.run(j..n, 0), w.run(j..n, 0));
        for_each_span!(Spans::new(cpu, n - j), odd first, |span| {
            let sum = add_product::<T, V>(span.load(column), span.load(v), factors[0]);
            span.store(column, add_product::<T, V>(sum, span.load(w), factors[1]));
        });
    }
}
