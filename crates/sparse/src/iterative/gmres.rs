//! Restarted GMRES, preconditioned on the right, so that it minimizes the true residual. The basis is made by
//! Gram-Schmidt with a second pass, which is as accurate as reflections, and needs only inner products.
//!
//! Y. Saad and M. Schultz, "GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear systems",
//! SIAM J. Sci. Stat. Comput. 7(3), 1986.

use super::StopCause;
use super::deflation::Deflation;
use super::run::{Cycle, Run};
use super::space::{Column, Space};
use crate::error::SparseError;
use crate::memory::{check_workspace, reserve};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::MulAssign;
use fusemat_core_expr::{ComplexField, JacobiRotation, MatrixX, RealField, VectorMut, VectorRef};
use fusemat_decomp::internal::larger;
use num_traits::{One, Zero};

pub struct Arnoldi<T: ComplexField> {
    basis: Vec<T>,
    hessenberg: MatrixX<T>,
    /// The Hessenberg matrix after the rotations, and beside it the right-hand side.
    triangle: MatrixX<T>,
    rotations: Vec<JacobiRotation<T>>,
    parts: Vec<T>,
    work: [Column<T>; 2],
    deflation: Deflation<T>,
}

impl<T: ComplexField> Arnoldi<T> {
    /// `deflated` is the vectors for each restart, and in all.
    pub fn new(space: Space<'_, T>, restart: usize, deflated: (usize, usize)) -> Result<Self, SparseError> {
        let m = restart.min(space.dimension());
        let mut basis = reserve((m as u64 + 1).saturating_mul(space.len as u64))?;
        basis.resize((m + 1) * space.len, T::zero());
        check_workspace([((m + 2).saturating_mul(m + 2), 2 * size_of::<T>()), (space.len, 2 * size_of::<T>())])?;
        Ok(Self {
            basis,
            hessenberg: MatrixX::zeros(m + 1, m),
            triangle: MatrixX::zeros(m + 1, m + 1),
            rotations: Vec::with_capacity(m),
            parts: vec![T::zero(); 2 * m],
            work: space.zeros(),
            deflation: Deflation::new(space, deflated.0, deflated.1.min(space.dimension())),
        })
    }
}

impl<T: ComplexField> Cycle<T> for Arnoldi<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let Self { basis, hessenberg, triangle, rotations, parts, work: [u, z], deflation } = self;
        let (system, space, n, m) = (run.system, run.system.space, x.len(), hessenberg.ncols());
        VectorMut::<T>::from(&mut basis[..n]).assign(&*r / run.norm);
        rotations.clear();
        triangle.col_mut(m).fill(T::zero());
        triangle[(0, m)] = T::from_real(run.norm);
        let (mut outcome, mut goes_on, mut largest) = (Ok(()), true, T::Real::zero());
        while goes_on && rotations.len() < m {
            let j = rotations.len();
            let (known, w) = basis[..(j + 2) * n].split_at_mut((j + 1) * n);
            system.preconditioner.apply(deflation.apply(space, &known[j * n..]), z.as_mut_slice());
            (system.operator)(z.as_slice(), w);
            let norm = space.orthogonalize(known, w, &mut parts[..2 * (j + 1)]);
            hessenberg.col_mut(j).head_mut(j + 1).assign(VectorRef::<T>::from(&parts[..=j]));
            hessenberg[(j + 1, j)] = T::from_real(norm);
            let mut column = triangle.col_mut(j);
            column.assign(hessenberg.col(j));
            rotations.iter().enumerate().for_each(|(k, rotation)| column.rotate_rows(k, k + 1, rotation.adjoint()));
            let (rotation, pivot) = JacobiRotation::givens(column[j], column[j + 1]);
            // A pivot that is only rounding error means that the operator is singular on this space.
            largest = larger(largest, column.norm());
            if !pivot.is_finite() || pivot.abs() <= T::Real::epsilon() * largest {
                outcome = Err(StopCause::Breakdown);
                break;
            }
            column[j] = pivot;
            rotations.push(rotation);
            triangle.col_mut(m).rotate_rows(j, j + 1, rotation.adjoint());
            goes_on = run.advance(triangle[(j + 1, m)].abs(), x) && !norm.is_zero();
            if goes_on {
                VectorMut::<T>::from(w).mul_assign(T::Real::one() / norm);
            }
        }
        let (len, (left, mut y)) = (rotations.len(), triangle.split_at_col_mut(m));
        left.top_left_corner(len, len).upper().solve_in_place(&mut y.top_rows_mut(len));
        u.assign(space.matrix(basis, len) * y.col(0).head(len));
        system.preconditioner.apply(deflation.apply(space, u.as_slice()), z.as_mut_slice());
        *x += &*z;
        if goes_on && len == m {
            deflation.grow(system, space.matrix(basis, m), hessenberg.top_rows(m).view(), z);
        }
        outcome
    }

    fn deflated(&self) -> usize {
        self.deflation.len()
    }
}
