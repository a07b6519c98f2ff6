//! The linear problem of a sparse Jacobian, by a Cholesky factorization of the normal equations.

use super::linear::{Columns, Jacobian, Linearization};
use super::model::{Model, Point, check_shape};
use crate::iteration::Failure;
use crate::support::{real, scaled_norm};
use fusemat_core_expr::{MatrixMut, RealField, RealMath, Triangle, VectorRef, VectorX};
use fusemat_sparse::{CscMatrix, FactorOptions, SparseError, SparseFactorization, SparseLlt};

/// Residuals of plain numbers, and a function for their sparse Jacobian.
pub struct SparseModel<'a, T: RealField> {
    pub residuals: Box<dyn FnMut(&[T], &mut Vec<T>) + 'a>,
    pub jacobian: Box<dyn FnMut(&[T]) -> CscMatrix<T> + 'a>,
}

impl<T: RealField> Model<T> for SparseModel<'_, T> {
    fn residuals(&mut self, x: &[T], residuals: &mut Vec<T>) {
        (self.residuals)(x, residuals);
    }

    fn jacobian(&mut self, at: Point<'_, T>, _: usize, mut rows: MatrixMut<'_, T>) -> usize {
        let jacobian = (self.jacobian)(at.x);
        check_shape(jacobian.shape(), rows.shape());
        rows.fill(T::zero());
        jacobian.visit(|i, j, entry| rows[(i, j)] = entry);
        0
    }
}

pub struct Sparse<'a, T: RealField> {
    model: SparseModel<'a, T>,
    /// `J` and `r`. The second pair is the one that was loaded last.
    systems: [(CscMatrix<T>, VectorX<T>); 2],
    /// `C⁻¹ Jᵀ J C⁻¹` with every diagonal entry stored, its diagonal before any damping, and `-C⁻¹ Jᵀ r`.
    normal: (CscMatrix<T>, Vec<T>, VectorX<T>),
    reciprocal_norms: Vec<T>,
    factor: Option<SparseLlt<T>>,
}

impl<'a, T: RealField> Sparse<'a, T> {
    pub fn boxed(model: SparseModel<'a, T>) -> Box<dyn Linearization<T> + 'a> {
        let empty = || (CscMatrix::zeros(0, 0), VectorX::zeros(0));
        let normal = (CscMatrix::zeros(0, 0), Vec::new(), VectorX::zeros(0));
        Box::new(Self { model, systems: [empty(), empty()], normal, reciprocal_norms: Vec::new(), factor: None })
    }

    /// It keeps the analysis for as long as the pattern stays the same.
    fn factor(&mut self) -> Result<&SparseLlt<T>, SparseError> {
        let options = FactorOptions::new().triangle(Triangle::Lower).allow_near_singular();
        match self.factor.as_mut().map(|factor| factor.refactor(&self.normal.0)) {
            None | Some(Err(SparseError::PatternChanged { .. })) => {
                self.factor = Some(self.normal.0.llt_with(&options)?)
            }
            Some(outcome) => outcome?,
        }
        Ok(self.factor.as_ref().expect("it was just made"))
    }
}

impl<T: RealField> Linearization<T> for Sparse<'_, T> {
    fn model(&mut self) -> &mut dyn Model<T> {
        &mut self.model
    }

    fn load(&mut self, at: Point<'_, T>, weights: &[T], columns: &mut Columns<T>) -> Result<usize, Failure> {
        let jacobian = (self.model.jacobian)(at.x);
        let (m, n) = (at.residuals.len(), at.x.len());
        check_shape(jacobian.shape(), (m, n));
        let weighed =
            |i: usize, x: T| weights.get(i).map_or(x, |&weight| if weight.is_zero() { weight } else { x * weight });
        let (starts, rows, mut entries) = jacobian.into_arrays();
        entries.iter_mut().zip(&rows).for_each(|(entry, &i)| *entry = weighed(i as usize, *entry));
        let jacobian = CscMatrix::from_arrays(m, n, starts, rows, entries).expect("they are the arrays of a matrix");
        if let Some((residual, parameter, _)) = jacobian.triplets().find(|entry| !entry.2.is_finite()) {
            return Err(Failure::JacobianNotFinite { residual, parameter });
        }
        let residuals = VectorX::from_fn(m, |i, _| weighed(i, at.residuals[i]));
        for j in 0..n {
            let entries = &jacobian.values()[jacobian.starts()[j] as usize..jacobian.starts()[j + 1] as usize];
            columns.norms[j] = VectorRef::from(entries).norm();
            columns.gradient[j] = jacobian.lane(j).fold(T::zero(), |sum, (i, entry)| sum + entry * residuals[i]);
        }
        self.systems[1] = (jacobian, residuals);
        Ok(0)
    }

    fn commit(&mut self) {
        self.systems.swap(0, 1);
    }

    fn restrict(&mut self, reciprocal_norms: &[T], fixed: &[T]) -> Result<(), Failure> {
        let ((jacobian, residuals), n) = (&self.systems[0], fixed.len());
        let mut normalized = jacobian.clone();
        for (j, range) in jacobian.starts().windows(2).enumerate() {
            normalized.values_mut()[range[0] as usize..range[1] as usize]
                .iter_mut()
                .for_each(|x| *x *= reciprocal_norms[j]);
        }
        let zeros = CscMatrix::<T>::from_triplets(n, n, &Vec::from_iter((0..n).map(|k| (k, k, T::zero()))));
        let product = CscMatrix::<T>::try_from_expression(normalized.transpose() * &normalized);
        let normal = product.and_then(|product| CscMatrix::<T>::try_from_expression(&product + &zeros?));
        let mut normal = normal.map_err(|_| Failure::TooLarge)?;
        let diagonal = normal.diagonal_mut().map(|(_, entry)| *entry).collect();
        let moved = (residuals + jacobian * VectorRef::from(fixed)).eval();
        self.normal = (normal, diagonal, (-(normalized.transpose() * &moved)).eval());
        self.reciprocal_norms = reciprocal_norms.to_vec();
        Ok(())
    }

    fn solve(&mut self, damping: T, scales: &[T], step: &mut [T]) -> Result<T, Failure> {
        let scale = Vec::from_iter(scales.iter().zip(&self.reciprocal_norms).map(|(&scale, &x)| scale * x));
        // The normal equations resolve nothing below their own rounding.
        let mut floor = T::epsilon() * real::<T>(16.0);
        loop {
            for (k, entry) in self.normal.0.diagonal_mut() {
                *entry = self.normal.1[k] + (damping * scale[k].abs2()).max(floor);
            }
            let rhs = self.normal.2.clone();
            match self.factor() {
                Ok(factor) => {
                    let z = factor.solve(rhs);
                    let norm = scaled_norm(&scale, z.as_slice()).max(T::min_positive());
                    let pull = VectorX::from_fn(z.len(), |k, _| scale[k] * (scale[k] * z[k] / norm));
                    let slope = pull.dot(factor.solve(&pull));
                    (0..z.len()).for_each(|k| step[k] = z[k] * self.reciprocal_norms[k]);
                    return Ok(slope);
                }
                Err(SparseError::NotPositiveDefinite { .. }) if floor < T::one() => floor *= real::<T>(64.0),
                Err(_) => return Err(Failure::TooLarge),
            }
        }
    }

    fn square_of_product(&mut self, step: &[T]) -> T {
        (&self.systems[0].0 * VectorRef::from(step)).squared_norm()
    }

    fn kernel(&self) -> Vec<Vec<T>> {
        Vec::new()
    }

    fn into_jacobian(self: Box<Self>) -> Jacobian<T> {
        let [(jacobian, _), _] = self.systems;
        Jacobian::Sparse(jacobian)
    }
}
