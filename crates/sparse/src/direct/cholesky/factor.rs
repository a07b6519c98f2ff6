//! `P (A + shift I) Pᵀ = L S Lᴴ`, where `S` is a diagonal of signs. With `S = I` that is the Cholesky factorization.
//! Otherwise it is `L D Lᴴ` with `√|D|` taken into `L`, so one code serves both.

use super::input::PermutedMatrix;
use super::structure::Structure;
use super::update::DynamicFactor;
use super::{simplicial, supernodal};
use crate::adjacency::{Adjacency, inverse_permutation};
use crate::api::CscMatrix;
use crate::columns::Columns;
use crate::direct::explicit::{Compressed, Explicit, Left};
use crate::direct::factors::expect_factors;
use crate::direct::panel::{self, Panel};
use crate::direct::refine::{System, Verdict, check_trial_workspace};
use crate::direct::{CholeskyMethod, FactorOptions, check_pattern};
use crate::error::SparseError;
use crate::memory::{check_allocation, collected, filled, reserve};
use crate::node::LaneSource;
use crate::scaling::Scales;
use crate::storage::oriented;
use crate::triangle::{self, TriangleChoice};
use alloc::vec::Vec;
use fusemat_core_expr::internal::check_square;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField, Triangle};
use fusemat_decomp::internal::{Determinant, smaller};
use num_traits::{One, Zero};

#[derive(Clone)]
pub struct NumericFactor<T> {
    pub values: Vec<T>,
    /// Where `S` is -1.
    pub negatives: Vec<bool>,
    /// After an update, this takes the place of the values.
    pub modified: Option<DynamicFactor<T>>,
}

#[derive(Clone)]
pub struct Cholesky<T> {
    pub structure: Structure,
    pub factor: Option<NumericFactor<T>>,
    /// The lower triangle of `A`. Its values are kept only if solves are refined.
    lower: Columns<T>,
    /// The triangle that was read.
    triangle: Triangle,
    options: FactorOptions,
    allows_negatives: bool,
}

impl<T: ComplexField> Cholesky<T> {
    #[track_caller]
    pub fn start(
        a: &impl LaneSource<T>,
        options: &FactorOptions,
        allows_negatives: bool,
        factors: bool,
    ) -> Result<Self, SparseError> {
        check_square("a Cholesky factorization", a.shape());
        options.order.check_len(a.shape(), a.shape().0);
        let (lower, triangle) =
            triangle::lower(a, options.triangle.map_or(TriangleChoice::Detected(None), TriangleChoice::Named))?;
        precompiled!(
            Cholesky::<T>::of,
            fn(Columns<T>, Triangle, &FactorOptions, bool, bool) -> Result<Cholesky<T>, SparseError>
        )(lower, triangle, options, allows_negatives, factors)
    }

    /// The symbolic phase, and with `factors` the numeric one.
    fn of(
        lower: Columns<T>,
        triangle: Triangle,
        options: &FactorOptions,
        allows_negatives: bool,
        factors: bool,
    ) -> Result<Self, SparseError> {
        let options = options.try_clone()?;
        let structure = Structure::new::<T>(&lower.pattern, &options)?;
        let mut this = Self { structure, factor: None, lower, triangle, options, allows_negatives };
        if factors {
            this.compute()?;
        }
        Ok(this)
    }

    pub fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError> {
        let same_pattern = |half: TriangleChoice| {
            let (lower, triangle) = triangle::lower(a, half)?;
            check_pattern(&lower, &self.lower.pattern, triangle == Triangle::Upper).map(|()| (lower, triangle))
        };
        let (lower, triangle) = match same_pattern(
            self.options.triangle.map_or(TriangleChoice::Detected(Some(self.triangle)), TriangleChoice::Named),
        ) {
            // If an entry has gone missing, `PatternChanged` is the better error.
            Err(error @ SparseError::NotSelfAdjoint { .. }) => {
                same_pattern(TriangleChoice::Named(self.triangle)).and(Err(error))
            }
            outcome => outcome,
        }?;
        (self.lower, self.triangle) = (lower, triangle);
        precompiled!(Cholesky::<T>::compute, fn(&mut Cholesky<T>) -> Result<(), SparseError>)(self)
    }

    /// The numeric phase.
    fn compute(&mut self) -> Result<(), SparseError> {
        let structure = &self.structure;
        let n = self.lower.rows;
        let mut values = match self.factor.take() {
            Some(NumericFactor { values, modified: None, .. }) => values,
            _ => reserve(structure.starts[structure.tree.nodes.len()] as u64)?,
        };
        check_allocation::<u32>(n as u64)?;
        let positions = inverse_permutation(&structure.tree.order);
        let by_rows = structure.method == CholeskyMethod::Simplicial;
        // The lower triangle of `P A Pᵀ`: by rows for the up-looking method, by columns for the left-looking one.
        let entries = Adjacency::try_bucket_sort(n, (0, T::zero()), |mut out| {
            self.lower.for_each(|row, col, value| {
                let (i, j) = (positions[row], positions[col]);
                let (lane, index) = oriented((i.max(j), i.min(j)), by_rows);
                out.put(lane as usize, (index, if i < j { value.conj() } else { value }));
            });
        })?;
        let matrix =
            PermutedMatrix { structure, entries, shift: self.shift(), allows_negatives: self.allows_negatives };
        let mut negatives = filled(n, false)?;
        let method = if by_rows { simplicial::factor } else { supernodal::factor };
        values.clear();
        method(&matrix, &mut values, &mut negatives)?;
        drop(matrix);
        self.factor = Some(NumericFactor { values, negatives, modified: None });
        self.check().inspect_err(|_| self.factor = None)?;
        if self.is_definite() {
            self.lower.values = Vec::new();
        }
        Ok(())
    }

    fn shift(&self) -> T::Real {
        T::Real::from_f64(self.options.shift)
    }

    fn is_definite(&self) -> bool {
        let negatives = &expect_factors(&self.factor).negatives;
        !negatives.contains(&true) || !negatives.contains(&false)
    }

    /// Tests the factors by a trial solve. A definite matrix is spared it if each pivot `dⱼ` exceeds both `ε^¼ |aⱼⱼ|`
    /// and `4 ε Σ |aᵢᵢ|`, which bounds the rounding errors that it may have received.
    fn check(&self) -> Result<(), SparseError> {
        let (mut min_ratio, mut max_ratio) = ((0, T::Real::one()), (0, T::Real::zero()));
        let four_roundings = T::Real::epsilon() * T::Real::from_usize(4);
        let mut min_pivot = T::Real::infinity();
        let mut rounding_bound = T::Real::zero();
        for (&index, root) in self.structure.tree.order.iter().zip(self.panels().flat_map(Panel::diagonal)) {
            let diagonal = (triangle::diagonal(&self.lower, index as usize).real() + self.shift()).abs();
            let ratio = root.abs2() / diagonal;
            (min_pivot, rounding_bound) = (smaller(min_pivot, root.abs2()), rounding_bound + diagonal * four_roundings);
            if !root.is_finite() {
                return Err(SparseError::Overflow);
            }
            min_ratio = if ratio < min_ratio.1 { (index as usize, ratio) } else { min_ratio };
            max_ratio = if ratio > max_ratio.1 { (index as usize, ratio) } else { max_ratio };
        }
        if !self.options.is_checked
            || (self.is_definite() && min_pivot > rounding_bound && min_ratio.1 > T::Real::epsilon().sqrt().sqrt())
        {
            return Ok(());
        }
        check_trial_workspace::<T>(self.lower.rows, self.lower.values.len())?;
        let scales = Scales::symmetric(&self.lower, self.shift());
        match self.with_system(|system| system.trial(&scales, &scales)) {
            Verdict::Stable => Ok(()),
            Verdict::Singular(col) if self.allows_negatives => Err(SparseError::Singular { index: col }),
            Verdict::Singular(index) => Err(SparseError::NotPositiveDefinite { index }),
            Verdict::Unstable if self.allows_negatives => Err(SparseError::Unstable { index: max_ratio.0 }),
            Verdict::Unstable => Err(SparseError::NotPositiveDefinite { index: min_ratio.0 }),
        }
    }

    #[track_caller]
    pub fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_, T>> {
        let NumericFactor { values, modified, .. } = expect_factors(&self.factor);
        let count = modified.as_ref().map_or(self.structure.tree.nodes.len(), DynamicFactor::len);
        (0..count).map(move |k| match modified {
            None => self.structure.panel(values, k),
            Some(factor) => factor.panel(k),
        })
    }

    pub fn entries(&self) -> usize {
        match self.factor.as_ref().is_some_and(|factor| factor.modified.is_some()) {
            true => panel::count(self.panels()),
            false => self.structure.entries,
        }
    }

    /// `A ← A + sigma V Vᴴ`, for a definite matrix.
    #[track_caller]
    pub fn rank_update(&mut self, v: &CscMatrix<T>, sigma: T::Real) -> Result<(), SparseError> {
        if let Some((row, col, _)) = v.triplets().find(|entry| !entry.2.is_finite() || !sigma.is_finite()) {
            return Err(SparseError::OperandNotFinite { row, col });
        }
        let order = &self.structure.tree.order;
        let is_first = expect_factors(&self.factor).modified.is_none();
        let copy = is_first.then(|| DynamicFactor::new(self.panels(), order)).transpose()?;
        let Some(NumericFactor { values, modified, .. }) = &mut self.factor else { unreachable!("there are factors") };
        *values = Vec::new();
        let factor = modified.get_or_insert_with(|| copy.expect("the first update copies the factor"));
        let root = sigma.abs().sqrt();
        let mut vectors = (0..v.ncols()).map(|j| collected(v.lane(j).map(|(i, x)| (i as u32, x.scale(root)))));
        factor.modify(&mut vectors, sigma < T::Real::zero(), self.options.is_checked).map_err(|error| match error {
            SparseError::NotPositiveDefinite { index } => {
                SparseError::NotPositiveDefinite { index: order[index] as usize }
            }
            other => other,
        })
    }

    fn with_system<X>(&self, work: impl FnOnce(System<'_, T>) -> X) -> X {
        let order = &self.structure.tree.order;
        let negatives = &expect_factors(&self.factor).negatives;
        let solve = |b: MatrixRef<'_, T>| {
            // x = Pᵀ L⁻ᴴ S L⁻¹ P b, with L⁻ᴴ y = conj(L⁻ᵀ conj(y)).
            let mut x = panel::gathered(b, order, |x, _| x);
            panel::forward(self.panels(), &mut x);
            (0..order.len())
                .filter(|&i| negatives[i])
                .for_each(|i| (0..b.ncols()).for_each(|j| x[(i, j)] = -x[(i, j)]));
            panel::conjugate(&mut x);
            panel::backward(self.panels(), &mut x);
            panel::scattered(x.view(), order, |x, _| x.conj())
        };
        work(System { matrix: &self.lower, shift: Some(self.shift()), is_adjoint: false, solve: &solve })
    }

    pub fn solution(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        self.with_system(|system| {
            system.solve_refined(b, if self.is_definite() { 0 } else { self.options.refinement_steps })
        })
    }

    /// `L`, and `S Lᴴ`.
    pub fn explicit(&self) -> Result<Explicit<T>, SparseError> {
        let order = &self.structure.tree.order;
        let negatives = &expect_factors(&self.factor).negatives;
        let n = self.lower.rows;
        let one = T::Real::one();
        let shift = T::from_real(self.shift());
        let mut equations = filled(n, (0, one))?;
        (0..).zip(order).for_each(|(step, &index)| equations[index as usize].0 = step);
        let signed = |i: usize, j: usize, value: T| (j, i, if negatives[j] { -value.conj() } else { value.conj() });
        let whole = || {
            let mirror = self.lower.triplets().filter(|entry| entry.0 != entry.1).map(|(i, j, x)| (j, i, x.conj()));
            Compressed::from_triplets(n, n, self.lower.triplets().chain(mirror).chain((0..n).map(|k| (k, k, shift))))
        };
        Ok(Explicit {
            equations,
            left: Left::Lower(panel::export(self.panels(), (n, n), |i, j, value| (i, j, value))?),
            upper: panel::export(self.panels(), (n, n), signed)?,
            unknowns: collected(order.iter().map(|&index| (index, one)))?,
            refinement: if self.is_definite() { None } else { Some((whole()?, self.options.refinement_steps)) },
        })
    }

    pub fn determinant(&self) -> Determinant<T> {
        let roots = Determinant::of(self.panels().flat_map(Panel::diagonal));
        let signs =
            expect_factors(&self.factor).negatives.iter().filter(|&&is_negative| is_negative).map(|_| -T::one());
        roots.times(roots).times(Determinant::of(signs))
    }
}
