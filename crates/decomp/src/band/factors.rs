//! The factors of a band matrix, and the methods that solve with it.

use super::scaling::{self, equilibrate, largest_exponent};
use super::substitution::BandFactors;
use super::tridiagonal::{System, exponent_against_underflow};
use crate::eigen::{SelfAdjointBand, SymmetricTridiagonal};
use crate::error::FactorError;
use crate::factorization::check_rows;
use crate::memory::{or_panic, try_copy, try_zeros};
use crate::scaling::{abs1, check_finite, check_overflow, exponent, larger, times_power_of_two};
use crate::storage::Workspace;
use core::fmt;
use fusemat_core_expr::internal::{Band, Part, Show, as_contiguous, evaluate_as, read_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixX, Operand, RealField, Same, StridedMut, VectorRef, VectorX,
};
use num_traits::Zero;

const MAX_REFINEMENTS: usize = 3;

/// The factors of a [`SymmetricTridiagonal`] or a [`SelfAdjointBand`], definite or not, from their method `lu`.
///
/// For `w` diagonals on each side, they hold `O(n w)` scalars, and a solve takes `O(n w)` time for each column.
///
/// # Panics
///
/// If a right-hand side has other rows than the matrix.
#[doc = example!(
    "let step = SymmetricTridiagonal::new(VectorXd::constant(50, 3.0), VectorXd::constant(49, -1.0)).lu()?;",
    "let mut heat = VectorXd::ones(50);",
    "for _ in 0..10 {",
    "    step.solve_in_place(&mut heat);",
    "}",
    "assert!(heat[0] < 0.2 && heat[25] > 0.99);"
)]
///
/// # References
///
/// - G. Golub and C. Van Loan, Matrix Computations, 4th edition, section 4.3, 2013.
/// - R. Skeel, "Scaling for numerical stability in Gaussian elimination", J. ACM 26(3), 1979.
#[doc(alias("pttrf", "gttrf", "pbtrf", "gbtrf", "cholesky_banded"))]
#[derive(Clone)]
pub struct BandLu<T: ComplexField> {
    order: usize,
    /// The factors are those of `S A S`, where `S` is 2 to these. There are none if it is the identity.
    exponents: VectorX<i64>,
    factors: Factors<T>,
}

#[derive(Clone)]
enum Factors<T: ComplexField> {
    /// The columns are the diagonal, the one beside it, and the reciprocals of the pivots.
    Tridiagonal {
        columns: MatrixX<T::Real>,
        ends: usize,
    },
    Band(BandFactors<T>),
}

impl<T: ComplexField> fmt::Debug for BandLu<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BandLu").field("shape", &format_args!("{}", Show(self.shape()))).finish()
    }
}

impl<T: ComplexField> BandLu<T> {
    fn new(a: Band<'_, T>) -> Result<Self, FactorError> {
        if T::IS_COMPLEX || a.width() > 1 || a.order() == 0 {
            let exponents = equilibrate(a)?;
            let factors = Factors::Band(BandFactors::of_self_adjoint(a, exponents.as_slice())?);
            return Ok(Self { order: a.order(), exponents, factors });
        }
        match Self::of_tridiagonal(a, try_zeros((0, 1))?) {
            Err(FactorError::Overflow) => Self::of_tridiagonal(a, equilibrate(a)?),
            outcome => outcome,
        }
    }

    fn of_tridiagonal(a: Band<'_, T>, exponents: VectorX<i64>) -> Result<Self, FactorError> {
        let (n, s) = (a.order(), exponents.as_slice());
        let mut columns: MatrixX<T::Real> = try_zeros((n, 3))?;
        let (d, rest) = columns.as_mut_slice().split_at_mut(n);
        let (e, r) = rest.split_at_mut(n);
        for (below, diagonal) in [&mut *d, &mut *e].into_iter().enumerate().take(a.width() + 1) {
            for (j, x) in diagonal[..n - below].iter_mut().enumerate() {
                let entry = a.entry(j + below, j).real();
                *x = if s.is_empty() { entry } else { times_power_of_two(entry, s[j + below] + s[j]) };
            }
        }
        let mut system = System { d, e, ends: 0, is_equilibrated: !s.is_empty() };
        system.factor::<Dyn>(r)?;
        let ends = system.ends;
        Ok(Self { order: n, exponents, factors: Factors::Tridiagonal { columns, ends } })
    }

    /// Solves for a column. A scaled right-hand side gets its largest entry near `2^size`, unless that is positive
    /// and the entry is moderate. If the factors have no scales, a positive `size` lets tiny entries be raised.
    fn solve_column(&self, x: &mut [T], size: i64) -> Result<(), FactorError> {
        let (n, s) = (self.order, self.exponents.as_slice());
        let common = match largest_exponent(x, s) {
            _ if s.is_empty() && size > 0 => exponent_against_underflow(x),
            largest if s.is_empty() || (-size / 4..size).contains(&largest) => 0,
            largest => size - largest,
        };
        scaling::apply(x, s, common);
        match &self.factors {
            Factors::Band(factors) => factors.solve(x),
            Factors::Tridiagonal { columns, ends } => {
                let [d, e, r] = [0, 1, 2].map(|k| &columns.as_slice()[k * n..][..n]);
                System { d, e, ends: *ends, is_equilibrated: !s.is_empty() }.solve::<T, Dyn>(r, x)?;
            }
        }
        scaling::apply(x, s, -common);
        Ok(())
    }

    /// The root of the largest number, which leaves room for growth above a right-hand side, and much below it.
    fn usual_size() -> i64 {
        i64::from(exponent(T::Real::max_finite()) / 2)
    }

    /// [`solve_column`](Self::solve_column) for a finite `b`, which `x` is a copy of. A term may overflow though the
    /// solution does not, so it is repeated at lower scales.
    fn solve_in_range(&self, x: &mut [T], b: &[T]) -> Result<(), FactorError> {
        let size = Self::usual_size();
        let has_scales = !self.exponents.is_empty();
        for attempt in 0..if has_scales { 3 } else { 4 } {
            // Factors that have no scales take the right-hand side raised, then as it is, and then lowered.
            let down = if has_scales { 0 } else { (attempt - 1).max(0) * size };
            if attempt > 0 {
                x.iter_mut().zip(b).for_each(|(x, &b)| *x = times_power_of_two(b, -down));
            }
            self.solve_column(x, (1 - attempt) * size)?;
            if down > 0 {
                x.iter_mut().for_each(|x| *x = times_power_of_two(*x, down));
            }
            if check_overflow(VectorRef::from(&*x), Part::Whole).is_ok() {
                return Ok(());
            }
        }
        Err(FactorError::Overflow)
    }

    /// Checks the right-hand sides and solves in place. Given the matrix, it also refines.
    fn solve_checked(&self, x: &mut Matrix<T, impl Dim, impl Dim>, a: Option<Band<'_, T>>) -> Result<(), FactorError> {
        check_finite(x.view().into_dynamic(), Part::Whole).map_err(FactorError::in_operand)?;
        let n = self.order;
        let mut workspace: MatrixX<T> = try_zeros((n, if a.is_some() { 3 } else { 1 }))?;
        let (b, workspace) = workspace.as_mut_slice().split_at_mut(n);
        for x in x.as_mut_slice().chunks_exact_mut(n.max(1)) {
            b.copy_from_slice(x);
            self.solve_in_range(x, b)?;
            a.map_or(Ok(()), |a| self.refine(a, x, b, workspace))?;
        }
        Ok(())
    }

    /// Iterative refinement, while it halves the largest residual of a row beside the terms of that row.
    fn refine(&self, a: Band<'_, T>, x: &mut [T], b: &[T], workspace: &mut [T]) -> Result<(), FactorError> {
        let (residual, next) = workspace.split_at_mut(x.len());
        let measure = |x: &[T], residual: &mut [T]| {
            (0..x.len()).fold(T::Real::zero(), |worst, i| {
                let terms = a.near(i).map(|j| a.entry(i, j) * x[j]);
                let (rest, size) =
                    terms.fold((b[i], abs1(b[i])), |(rest, size), term| (rest - term, size + abs1(term)));
                residual[i] = rest;
                if size.is_finite() { larger(worst, abs1(rest) / size) } else { T::Real::infinity() }
            })
        };
        let mut error = measure(x, residual);
        for _ in 0..MAX_REFINEMENTS {
            if error <= T::Real::epsilon() || !error.is_finite() {
                break;
            }
            self.solve_column(residual, Self::usual_size())?;
            next.iter_mut().zip(x.iter().zip(&*residual)).for_each(|(next, (&x, &step))| *next = x + step);
            let after = measure(next, residual);
            if after + after > error {
                break;
            }
            x.copy_from_slice(next);
            error = after;
        }
        Ok(())
    }

    /// The rows and columns of the matrix.
    #[doc = example!("assert_eq!(SelfAdjointBand::from_lower(Matrix3d::identity(), 1).lu()?.shape(), (3, 3));")]
    pub fn shape(&self) -> (usize, usize) {
        (self.order, self.order)
    }

    /// The `X` for which `A X = B`.
    ///
    /// As in arithmetic, a NaN in `b` or an overflow shows in the result; [`try_solve`](Self::try_solve) refuses them.
    #[doc = example!(
        "let lu = SymmetricTridiagonal::new(vector![0.0, 0.0], vector![2.0]).lu()?;",
        "assert_eq!(lu.solve(vector![2.0, 4.0]), vector![2.0, 1.0]);"
    )]
    #[doc(alias("pttrs", "gttrs", "pbtrs", "gbtrs", "cho_solve_banded"))]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, E::Rows, E::Cols> {
        let b = b.into_base();
        check_rows(self.shape(), b.shape());
        let mut x = evaluate_as(b);
        self.solve_in_place(&mut x);
        x
    }

    /// [`solve`](Self::solve), for a result that must be finite.
    ///
    /// # Errors
    ///
    /// `OperandNotFinite`; `Overflow`; `OutOfMemory`.
    #[doc = example!(
        "let lu = SelfAdjointBand::from_lower(matrix![1e-200], 0).lu()?;",
        "assert!(matches!(lu.try_solve(vector![1e200]), Err(FactorError::Overflow { .. })));"
    )]
    #[track_caller]
    pub fn try_solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, E::Rows, E::Cols>, FactorError> {
        let b = b.into_base();
        check_rows(self.shape(), b.shape());
        let mut x = try_copy(&read_as(&b).into_matrix())?;
        self.solve_checked(&mut x, None)?;
        Ok(x)
    }

    /// [`solve`](Self::solve) in the caller's memory. It allocates one column if those of `b` are not contiguous, and
    /// up to one for a tridiagonal matrix that needs pivoting, which a definite one never does.
    #[doc = example!(
        "let mut b = vector![2.0, 4.0];",
        "SelfAdjointBand::from_lower(Matrix2d::identity() * 2.0, 1).lu()?.solve_in_place(&mut b);",
        "assert_eq!(b, vector![1.0, 2.0]);"
    )]
    #[track_caller]
    pub fn solve_in_place(&self, b: &mut MatrixBase<T, impl Dim, impl Dim, impl StridedMut<T>>) {
        check_rows(self.shape(), b.shape());
        let mut copy = Workspace::<T, Dyn>::default();
        let mut b = b.view_mut().into_dynamic();
        for j in 0..if self.order == 0 { 0 } else { b.ncols() } {
            let mut column = b.col_mut(j);
            if let Some(x) = as_contiguous(&mut column.view_mut()) {
                or_panic(self.solve_column(x, Self::usual_size()));
            } else {
                let x = copy.fit(self.order);
                x.iter_mut().enumerate().for_each(|(i, x)| *x = column[i]);
                or_panic(self.solve_column(x, Self::usual_size()));
                x.iter().enumerate().for_each(|(i, &x)| column[i] = x);
            }
        }
    }
}

/// Factors, solves, and refines if the rows differ widely in scale, as the dense solver does.
#[inline(never)]
fn solve_once<T: ComplexField>(a: Band<'_, T>, x: &mut Matrix<T, impl Dim, impl Dim>) -> Result<(), FactorError> {
    let lu = BandLu::new(a)?;
    let refines = matches!(lu.factors, Factors::Band(_)) && !scaling::is_even(lu.exponents.as_slice());
    lu.solve_checked(x, refines.then_some(a))
}

impl<X: RealField, D: Dim> SymmetricTridiagonal<X, D> {
    /// The `X` for which `A X = B`, in `O(n)` time for each column. The matrix need not be definite, and the scales of
    /// its rows and columns do not matter. To solve many systems, keep the factors of [`lu`](Self::lu).
    ///
    /// # Errors
    ///
    /// `NotFinite`, with a place in the lower triangle; `Singular`, if changes of a few `ε` in the entries could make
    /// it so; `OperandNotFinite`; `Overflow`; `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// If `b` has other rows than the matrix.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(vector![0.0, 1.0, 2.0], vector![1.0, 1.0]);",
        "assert_eq!(t.solve(vector![2.0, 6.0, 8.0])?, vector![1.0, 2.0, 3.0]);"
    )]
    #[doc(alias("ptsv", "gtsv", "solveh_banded"))]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = X>>(&self, b: E) -> Result<Matrix<X, D, E::Cols>, FactorError>
    where
        D: Same<E::Rows>,
    {
        let b = b.into_base().into_matrix();
        check_rows(self.shape(), b.shape());
        let b = read_as::<D, E::Cols, _>(&b);
        let mut x = try_copy(&b)?;
        match self.solve_unscaled(x.as_mut_slice()) {
            // Something is not finite, or close to an end of the range.
            Err(FactorError::Overflow) => x.assign(b),
            outcome => return outcome.map(|()| x),
        }
        solve_once(self.band(), &mut x).map(|()| x)
    }

    /// The usual case, in which the matrix is not copied, and the first column is solved as it is factored.
    fn solve_unscaled(&self, x: &mut [X]) -> Result<(), FactorError> {
        let (d, e) = self.diagonals();
        if d.is_empty() {
            return Ok(());
        } else if x.chunks_exact(d.len()).any(|b| exponent_against_underflow(b) > 0) {
            return Err(FactorError::Overflow);
        }
        let (mut system, mut r) = (System { d, e, ends: 0, is_equilibrated: false }, Workspace::<X, D>::default());
        r.try_fit(d.len())?;
        let Some((first, rest)) = x.split_at_mut_checked(d.len()) else { return system.factor::<D>(&mut r) };
        system.factor_and_solve::<X, D>(&mut r, first)?;
        rest.chunks_exact_mut(d.len()).try_for_each(|x| system.solve::<X, D>(&r, x))?;
        check_overflow(VectorRef::from(&*x), Part::Whole)
    }

    /// The factors, in `O(n)` time, for many solves.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve) that concern the matrix.
    #[doc = example!("assert!(SymmetricTridiagonal::new(vector![1.0, 1.0], vector![1.0]).lu().is_err());")]
    #[doc(alias("pttrf", "gttrf"))]
    pub fn lu(&self) -> Result<BandLu<X>, FactorError> {
        BandLu::new(self.band())
    }
}

impl<T: ComplexField> SelfAdjointBand<T> {
    /// The `X` for which `A X = B`, in `O(n bandwidth²)` time, and `O(n bandwidth)` for each column. The matrix need
    /// not be definite, and the scales of its rows and columns do not matter. To solve many systems, keep the factors
    /// of [`lu`](Self::lu).
    ///
    /// # Errors
    ///
    /// `NotFinite`, with a place in the lower triangle; `Singular`, if the rounding errors of the elimination could
    /// make it so; `OperandNotFinite`; `Overflow`; `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// If `b` has other rows than the matrix.
    #[doc = example!(
        "let (beam, x) = (SelfAdjointBand::from_fn(20, 2, |i, j| [6.0, -4.0, 1.0][i - j]), VectorXd::ones(20));",
        "assert!(beam.solve(&beam * &x)?.is_approx(&x, 1e-11));"
    )]
    #[doc(alias("pbsv", "gbsv", "solveh_banded", "solve_banded"))]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, FactorError> {
        let b = b.into_base().into_matrix();
        check_rows(self.shape(), b.shape());
        let mut x = try_copy(&read_as::<Dyn, E::Cols, _>(&b))?;
        solve_once(self.band(), &mut x).map(|()| x)
    }

    /// The factors, in `O(n bandwidth²)` time, for many solves.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve) that concern the matrix.
    #[doc = example!("assert!(SelfAdjointBand::from_lower(Matrix3d::ones(), 2).lu().is_err());")]
    #[doc(alias("pbtrf", "gbtrf", "cholesky_banded"))]
    pub fn lu(&self) -> Result<BandLu<T>, FactorError> {
        BandLu::new(self.band())
    }
}
