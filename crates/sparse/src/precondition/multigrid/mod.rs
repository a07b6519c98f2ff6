//! Algebraic multigrid by smoothed aggregation.

mod aggregation;
mod hierarchy;
mod locality;
mod options;
mod prolongator;
mod rows;
mod smoother;
#[cfg(test)]
mod tests;
mod transfer;

pub use options::MultigridOptions;

use super::{ApplyFn, Preconditioner};
use crate::api::{CsrMatrix, SparseOperand};
use crate::columns::Columns;
use crate::error::{SparseError, or_panic};
use alloc::vec::Vec;
use core::fmt;
use fusemat_core_expr::internal::{as_contiguous, check_square, mismatch, packed};
use fusemat_core_expr::{ComplexField, VectorMut, VectorRef};
use hierarchy::{Hierarchy, Vectors};
use rows::Rows;
use transfer::Operator;

#[cfg(feature = "std")]
type Lock<X> = std::sync::Mutex<X>;
#[cfg(not(feature = "std"))]
type Lock<X> = core::cell::RefCell<X>;

/// Algebraic multigrid, a preconditioner for matrices that come from elliptic equations: diffusion, potentials,
/// elasticity, and the Laplacians of graphs. The iterations then hardly grow with the size of the mesh, and the time
/// and the memory are proportional to it.
///
/// It needs both triangles of the matrix; for one, pass [`self_adjoint`](crate::SparseBase::self_adjoint). For a
/// positive definite or semidefinite matrix it is self-adjoint and positive, as conjugate gradients need. With `Gmres`
/// or `BiCgStab` it also serves one that is mildly unsymmetric. A matrix that does not suit it makes the solver slow,
/// or makes it fail with an error.
///
/// # Errors
///
/// `ZeroDiagonal`; `NotFinite`; `OperandNotFinite`, for the near-null vectors; `Overflow`; `TooLarge`; `OutOfMemory`.
///
/// # Panics
///
/// If the matrix is not square, or does not fit the options.
#[doc = example!(
    "let line = (0..999).flat_map(|k| [(k, k, 1.0), (k, k + 1, -1.0), (k + 1, k, -1.0), (k + 1, k + 1, 1.0)]);",
    "let a = CscMatrix::<f64>::from_triplets(1000, 1000, line.chain([(0, 0, 1.0)]))?;",
    "let solver = ConjugateGradient::new().preconditioner(Multigrid::new(&a)?);",
    "assert!(solver.solve(&a, VectorXd::ones(1000))?.iterations < 15);"
)]
///
/// # References
///
/// P. Vaněk, J. Mandel and M. Brezina, "Algebraic multigrid by smoothed aggregation for second and fourth order
/// elliptic problems", Computing 56(3), 1996.
#[doc(alias("AMG", "BoomerAMG", "GAMG", "smoothed_aggregation_solver"))]
pub struct Multigrid<T: ComplexField> {
    hierarchy: Hierarchy<T>,
    /// The unknown of each row of the finest level, if they were renumbered.
    order: Option<Vec<u32>>,
    /// A thread that finds them taken allocates its own.
    vectors: Lock<Vec<Vectors<T>>>,
}

impl<T: ComplexField> Clone for Multigrid<T> {
    fn clone(&self) -> Self {
        let vectors = Lock::new(or_panic(self.hierarchy.vectors()));
        Self { hierarchy: self.hierarchy.clone(), order: self.order.clone(), vectors }
    }
}

impl<T: ComplexField> fmt::Debug for Multigrid<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Multigrid").field("level_sizes", &self.level_sizes()).finish_non_exhaustive()
    }
}

fn rows_of<T: ComplexField>(a: impl SparseOperand<Scalar = T>) -> Result<Rows<T>, SparseError> {
    let a = a.into_base();
    Columns::check_size_of(&a.node)?;
    let a = CsrMatrix::<T>::try_from_expression(a)?;
    if crate::direct::check_range(a.values()).is_err() {
        let (col, row) =
            a.triplets().filter(|entry| !entry.2.is_finite()).map(|(row, col, _)| (col, row)).min().unwrap_or_default();
        return Err(SparseError::NotFinite { row, col });
    }
    let (starts, indices, values) = a.into_arrays();
    Ok(Rows { starts, indices, values, width: 1 })
}

fn finest<T: ComplexField>(a: Rows<T>, order: Option<&[u32]>) -> Result<Operator<T>, SparseError> {
    Operator::finest(if let Some(order) = order { locality::renumbered(&{ a }, order)? } else { a }, order)
}

impl<T: ComplexField> Multigrid<T> {
    /// Builds the levels for a scalar equation.
    #[doc = example!(spd;
        "let solver = ConjugateGradient::new().preconditioner(Multigrid::new(&a)?);",
        "solver.solve(&a, vector![6.0, 7.0])?;"
    )]
    #[track_caller]
    pub fn new(a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        Self::with_options(a, &MultigridOptions::new())
    }

    /// [`new`](Self::new), with options, as a system such as elasticity needs.
    #[doc = example!(spd; "Multigrid::with_options(&a, &MultigridOptions::new().block_size(2))?;")]
    #[track_caller]
    pub fn with_options(a: impl SparseOperand<Scalar = T>, options: &MultigridOptions<T>) -> Result<Self, SparseError> {
        let a = a.into_base();
        check_square("multigrid", a.shape());
        options.check(a.shape());
        let build =
            precompiled!(Multigrid::<T>::of, fn(Rows<T>, &MultigridOptions<T>) -> Result<Multigrid<T>, SparseError>);
        build(rows_of(a)?, options)
    }

    fn of(a: Rows<T>, options: &MultigridOptions<T>) -> Result<Self, SparseError> {
        let order = locality::better_order(&a, options.block_size)?;
        let vectors = options.vectors(a.len(), order.as_deref())?;
        let hierarchy = Hierarchy::new(finest(a, order.as_deref())?, options.block_size, vectors, options.threshold)?;
        Ok(Self { vectors: Lock::new(hierarchy.vectors()?), hierarchy, order })
    }

    /// Takes a matrix of new values, as in the next step in time or of Newton's method. It keeps the aggregates and the
    /// prolongators, which saves about half of the set-up. If the values have changed so much that the iterations rise,
    /// build a new one.
    ///
    /// # Errors
    ///
    /// `ShapeChanged`, and those of [`new`](Self::new). They all leave it as it was.
    #[doc = example!(spd;
        "let mut multigrid = Multigrid::new(&a)?;",
        "multigrid.refactor(&a * 2.0)?;",
        "ConjugateGradient::new().preconditioner(&multigrid).solve(&(&a * 2.0), vector![6.0, 7.0])?;"
    )]
    pub fn refactor(&mut self, a: impl SparseOperand<Scalar = T>) -> Result<(), SparseError> {
        let (a, expected) = (a.into_base(), (self.len(), self.len()));
        if a.shape() != expected {
            return Err(SparseError::ShapeChanged { shape: a.shape(), expected });
        }
        let again = precompiled!(
            |this: &mut Multigrid<T>, a| this.hierarchy.refactor(finest(a, this.order.as_deref())?),
            fn(&mut Multigrid<T>, Rows<T>) -> Result<(), SparseError>
        );
        again(self, rows_of(a)?)
    }

    fn len(&self) -> usize {
        self.hierarchy.smoothers[0].len
    }

    /// The unknowns of each level, from the finest. A large last one shows that the matrix does not coarsen.
    #[doc = example!("assert_eq!(Multigrid::new(CscMatrix::<f64>::identity(1000, 1000))?.level_sizes(), [1000]);")]
    pub fn level_sizes(&self) -> Vec<usize> {
        self.hierarchy.smoothers.iter().map(|level| level.len).collect()
    }

    /// The entries of the matrices of all levels, over those of the finest. The cost of a cycle grows with it.
    #[doc = example!(spd; "assert_eq!(Multigrid::new(&a)?.operator_complexity(), 1.0);")]
    pub fn operator_complexity(&self) -> f64 {
        let levels = &self.hierarchy.smoothers;
        levels.iter().map(|level| level.entries).sum::<usize>().max(1) as f64 / levels[0].entries.max(1) as f64
    }

    fn cycle(&self, r: VectorRef<'_, T>, mut z: VectorMut<'_, T>) {
        #[cfg(feature = "std")]
        let mut kept = self.vectors.try_lock().ok();
        #[cfg(not(feature = "std"))]
        let mut kept = self.vectors.try_borrow_mut().ok();
        let mut own = if kept.is_none() { or_panic(self.hierarchy.vectors()) } else { Vec::new() };
        let ([b, x, work], coarser) =
            kept.as_deref_mut().unwrap_or(&mut own).split_first_mut().expect("there is a level");
        if let (None, Some(r), Some(z)) = (&self.order, packed(&r), as_contiguous(&mut z)) {
            return self.hierarchy.cycle(0, r, [z, work], coarser);
        }
        let unknown = |k: usize| self.order.as_ref().map_or(k, |order| order[k] as usize);
        b.iter_mut().enumerate().for_each(|(k, b)| *b = r[unknown(k)]);
        self.hierarchy.cycle(0, b, [x, work], coarser);
        x.iter().enumerate().for_each(|(k, &x)| z[unknown(k)] = x);
    }
}

impl<T: ComplexField> Preconditioner<T> for Multigrid<T> {
    #[track_caller]
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        if let Some(len) = [r.len(), z.len()].into_iter().find(|&len| len != self.len()) {
            mismatch("multigrid and a vector", (self.len(), self.len()), (len, 1));
        }
        precompiled!(Multigrid::<T>::cycle, ApplyFn<Multigrid<T>, T>)(self, r, z);
    }

    fn unknowns(&self) -> Option<usize> {
        Some(self.len())
    }
}
