//! Restarted GMRES, preconditioned on the right, so that it minimizes the true residual.
//!
//! The Arnoldi process gives `A M⁻¹ Vⱼ = Vⱼ₊₁ Hⱼ`, with `v₁ = r / ‖r‖`. Givens rotations solve `min ‖ ‖r‖ e₁ - Hⱼ y ‖`,
//! and then `x₊ = x + M⁻¹ Vⱼ y`. The basis is made by classical Gram-Schmidt with reorthogonalization, which is as
//! accurate as reflections, and needs only inner products.
//!
//! Y. Saad and M. Schultz, "GMRES: a generalized minimal residual algorithm for solving nonsymmetric linear systems",
//! SIAM J. Sci. Stat. Comput. 7(3), 1986.

use super::StopCause;
use super::deflation::Deflation;
use super::run::{Cycle, Run};
use super::space::{Column, Space};
use crate::error::SparseError;
use crate::memory::{check_workspace, filled};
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
    coefficients: Vec<T>,
    work: [Column<T>; 2],
    deflation: Deflation<T>,
}

impl<T: ComplexField> Arnoldi<T> {
    /// `deflated` is the number of vectors to deflate at each restart, and in all.
    pub fn new(space: Space<'_, T>, restart: usize, deflated: (usize, usize)) -> Result<Self, SparseError> {
        let m = restart.min(space.dimension());
        let basis = filled((m + 1).saturating_mul(space.len), T::zero())?;
        check_workspace([((m + 2).saturating_mul(m + 2), 2 * size_of::<T>()), (space.len, 2 * size_of::<T>())])?;
        Ok(Self {
            basis,
            hessenberg: MatrixX::zeros(m + 1, m),
            triangle: MatrixX::zeros(m + 1, m + 1),
            rotations: Vec::with_capacity(m),
            coefficients: vec![T::zero(); 2 * m],
            work: space.zeros(),
            deflation: Deflation::new(space, deflated.0, deflated.1.min(space.dimension())),
        })
    }
}

impl<T: ComplexField> Cycle<T> for Arnoldi<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        self.run_cycle(run, x, r).map(drop)
    }
}

/// GMRES that extends its deflation at each restart. As a type of its own, it spares plain GMRES the code for that.
pub struct Deflating<T: ComplexField>(pub Arnoldi<T>);

impl<T: ComplexField> Cycle<T> for Deflating<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        if self.0.run_cycle(run, x, r)? {
            let Arnoldi { basis, hessenberg, work: [_, z], deflation, .. } = &mut self.0;
            let m = hessenberg.ncols();
            deflation.grow(run.system, run.system.space.matrix(basis, m), hessenberg.top_rows(m).view(), z);
        }
        Ok(())
    }

    fn deflated(&self) -> usize {
        self.0.deflation.len()
    }
}

impl<T: ComplexField> Arnoldi<T> {
    /// Returns whether the cycle has ended for a restart, with a full basis.
    fn run_cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &Column<T>) -> Result<bool, StopCause> {
        precompiled!(
            Arnoldi::<T>::iterate,
            fn(&mut Arnoldi<T>, &mut Run<'_, T>, &mut Column<T>, &Column<T>) -> Result<bool, StopCause>
        )(self, run, x, r)
    }

    fn iterate(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &Column<T>) -> Result<bool, StopCause> {
        let Self { basis, hessenberg, triangle, rotations, coefficients, work: [u, z], deflation } = self;
        let system = run.system;
        let space = run.system.space;
        let n = x.len();
        let m = hessenberg.ncols();
        VectorMut::<T>::from(&mut basis[..n]).assign(r / run.norm);
        rotations.clear();
        triangle.col_mut(m).fill(T::zero());
        triangle[(0, m)] = T::from_real(run.norm);
        let mut outcome = Ok(());
        let mut continues = true;
        let mut largest = T::Real::zero();
        while continues && rotations.len() < m {
            let j = rotations.len();
            // The Arnoldi step: orthogonalize w = A M⁻¹ vⱼ against the basis.
            let (known, w) = basis[..(j + 2) * n].split_at_mut((j + 1) * n);
            system.preconditioner.apply(deflation.apply(space, &known[j * n..]), z.as_mut_slice());
            (system.operator)(z.as_slice(), w);
            let norm = space.orthogonalize(known, w, &mut coefficients[..2 * (j + 1)]);
            hessenberg.col_mut(j).head_mut(j + 1).assign(VectorRef::<T>::from(&coefficients[..=j]));
            hessenberg[(j + 1, j)] = T::from_real(norm);
            // Apply the earlier rotations to the new column of H, and annihilate its subdiagonal entry.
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
            // The last entry of the rotated right-hand side is the norm of the residual.
            continues = run.advance(triangle[(j + 1, m)].abs(), x) && !norm.is_zero();
            if continues {
                VectorMut::<T>::from(w).mul_assign(T::Real::one() / norm);
            }
        }
        // Solve R y = g, and add M⁻¹ V y to x.
        let len = rotations.len();
        let (left, mut y) = triangle.split_at_col_mut(m);
        left.top_left_corner(len, len).upper().solve_in_place(&mut y.top_rows_mut(len));
        u.assign(space.matrix(basis, len) * y.col(0).head(len));
        system.preconditioner.apply(deflation.apply(space, u.as_slice()), z.as_mut_slice());
        *x += &*z;
        outcome.map(|()| continues && len == m)
    }
}
