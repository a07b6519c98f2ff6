//! A preconditioner that GMRES builds from its restarts. If `U` spans the eigenvectors of `B = A M⁻¹` for its smallest
//! eigenvalues, and `T = Uᴴ B U`, then `I + U (λ T⁻¹ - I) Uᴴ` moves them all to the largest, `λ`.
//!
//! J. Erhel, K. Burrage and B. Pohl, "Restarted GMRES preconditioned by deflation", J. Comput. Appl. Math. 69(2), 1996.

use super::run::System;
use super::space::{Column, Space};
use crate::memory::check_allocation;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField, VectorRef};
use fusemat_decomp::internal::compare;
use fusemat_decomp::{Decompose, EigenDecompose};

pub struct Deflation<T: ComplexField> {
    /// The number of vectors to add at each restart, and in all.
    per_restart: usize,
    max_vectors: usize,
    largest: Option<T::Real>,
    /// `U` and `B U`, packed.
    basis: Vec<T>,
    images: Vec<T>,
    /// `λ T⁻¹ - I`.
    correction: MatrixX<T>,
    coefficients: [Column<T>; 2],
    result: Column<T>,
}

impl<T: ComplexField> Deflation<T> {
    pub fn new(space: Space<'_, T>, per_restart: usize, max_vectors: usize) -> Self {
        let coefficients = Space { len: 0, ..space }.zeros();
        let result = Column::<T>::zeros(0);
        Self {
            per_restart,
            max_vectors,
            largest: None,
            basis: Vec::new(),
            images: Vec::new(),
            correction: MatrixX::zeros(0, 0),
            coefficients,
            result,
        }
    }

    pub fn len(&self) -> usize {
        self.correction.nrows()
    }

    pub fn apply<'a>(&'a mut self, space: Space<'_, T>, v: &'a [T]) -> &'a [T] {
        let count = self.correction.nrows();
        let [coefficients, corrected] = &mut self.coefficients;
        if count == 0 {
            return v;
        }
        space.project(&self.basis, v, coefficients.as_mut_slice());
        corrected.assign(&self.correction * &*coefficients);
        self.result.assign(VectorRef::<T>::from(v) + space.matrix(&self.basis, count) * &*corrected);
        self.result.as_slice()
    }

    /// Adds the Schur vectors of a cycle's smallest Ritz values. If they cannot be found or held, it stays as it is.
    pub fn grow(
        &mut self,
        system: &System<'_, T>,
        basis: MatrixRef<'_, T>,
        hessenberg: MatrixRef<'_, T>,
        z: &mut Column<T>,
    ) {
        let space = system.space;
        let n = system.space.len;
        let old = self.len();
        let wanted = self.per_restart.min(self.max_vectors.saturating_sub(old)).min(hessenberg.nrows() - 1);
        let mut has_memory = || {
            let lists =
                [&mut self.basis, &mut self.images].map(|list| crate::memory::grow_exact(list, (wanted + 1) * n));
            let is_granted =
                lists.iter().all(Result::is_ok) && check_allocation::<[T; 4]>((n + hessenberg.len()) as u64).is_ok();
            space.total(T::from_usize((!is_granted).into())).is_zero()
        };
        let Some(mut schur) = (wanted > 0 && has_memory()).then(|| hessenberg.schur().ok()).flatten() else { return };
        let mut values = schur.eigenvalues().to_vec();
        values.sort_by(|x, y| compare(x.abs(), y.abs()));
        let top = values[values.len() - 1];
        let largest = *self.largest.get_or_insert(top.abs().copysign(top.re));
        let bound = values[wanted - 1].abs();
        let (Ok(chosen), mut count) = (schur.select(|value| value.abs() <= bound), old) else { return };
        // A conjugate pair is not split, so there may be one more.
        for j in 0..chosen.min(wanted + 1) {
            let mut w: Column<T> = (basis * schur.u().col(j)).eval();
            let norm = space.orthogonalize(&self.basis, w.as_mut_slice(), &mut vec![T::zero(); 2 * count]);
            if norm > T::Real::epsilon().sqrt() {
                w /= norm;
                self.basis.extend_from_slice(w.as_slice());
                system.preconditioner.apply(w.as_slice(), z.as_mut_slice());
                (system.operator)(z.as_slice(), w.as_mut_slice());
                self.images.extend_from_slice(w.as_slice());
                count += 1;
            }
        }
        let mut t = MatrixX::zeros(count, count);
        (0..count).for_each(|j| {
            space.project(&self.basis, &self.images[j * n..][..n], &mut t.as_mut_slice()[j * count..][..count])
        });
        if let Ok(inverse) = t.inverse() {
            self.correction = inverse * largest - MatrixX::<T>::identity(count, count);
            self.coefficients = Space { len: count, ..space }.zeros();
        }
        self.basis.truncate(self.len() * n);
        self.images.truncate(self.len() * n);
    }
}
