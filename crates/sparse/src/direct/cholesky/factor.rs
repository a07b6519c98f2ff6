//! `P A Pᵀ = L S Lᴴ`, where `S` is a diagonal of signs. That is Cholesky's factorization if they are all positive, and
//! otherwise `L D Lᴴ` with the root of `|D|` in `L`.

use super::structure::Structure;
use super::{simplicial, supernodal};
use crate::columns::Columns;
use crate::direct::factorization::factored;
use crate::direct::panel::{self, Panel};
use crate::direct::reach::{Compressed, Explicit, Left};
use crate::direct::refine::{System, Verdict, check_room_for_trial};
use crate::direct::{CholeskyMethod, FactorOptions, check_pattern};
use crate::error::SparseError;
use crate::half::{self, Half};
use crate::lists::{Lists, places};
use crate::memory::{check_room, collected, filled, reserve};
use crate::node::{Describe, oriented};
use crate::scaling::Scales;
use alloc::vec::Vec;
use fusemat_core_expr::internal::check_square;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField, Triangle};
use fusemat_decomp::internal::{Determinant, smaller};
use num_traits::{One, Zero};

/// What both methods are given.
pub struct Problem<'a, T: ComplexField> {
    pub structure: &'a Structure,
    /// The lower triangle, in the order of elimination.
    pub entries: Lists<(u32, T)>,
    pub shift: T::Real,
    pub allows_negatives: bool,
}

impl<T: ComplexField> Problem<'_, T> {
    /// The diagonal of `L` for a pivot that is allowed, and whether that is negative.
    #[inline(always)]
    pub fn root(&self, pivot: T::Real) -> Option<(T, bool)> {
        let (size, zero) = (if self.allows_negatives { pivot.abs() } else { pivot }, T::Real::zero());
        (size > zero && size.is_finite()).then(|| (T::from_real(size.sqrt()), pivot < zero))
    }

    pub fn failure(&self, step: usize, pivot: T::Real) -> SparseError {
        let index = self.structure.tree.order[step] as usize;
        match self.allows_negatives {
            false => SparseError::NotPositiveDefinite { index },
            true if pivot.is_finite() => SparseError::Unstable { index },
            true => SparseError::Overflow,
        }
    }
}

#[derive(Clone)]
pub struct Factor<T> {
    pub values: Vec<T>,
    pub negatives: Vec<bool>,
}

#[derive(Clone)]
pub struct Cholesky<T> {
    pub structure: Structure,
    pub factor: Option<Factor<T>>,
    /// It has its values only while solves need refining.
    lower: Columns<T>,
    /// The one that was read.
    triangle: Triangle,
    options: FactorOptions,
    allows_negatives: bool,
}

impl<T: ComplexField> Cholesky<T> {
    #[track_caller]
    pub fn start(
        a: &impl Describe<T>,
        options: &FactorOptions,
        allows_negatives: bool,
        factors: bool,
    ) -> Result<Self, SparseError> {
        check_square("a Cholesky factorization", a.shape());
        options.order.check_len(a.shape(), a.shape().0);
        let (lower, triangle) = half::lower(a, options.triangle.map_or(Half::Found(None), Half::Named))?;
        let options = options.try_clone()?;
        let structure = Structure::new::<T>(&lower.pattern, &options)?;
        let mut this = Self { structure, factor: None, lower, triangle, options, allows_negatives };
        if factors {
            this.compute()?;
        }
        Ok(this)
    }

    pub fn factor_again(&mut self, a: &impl Describe<T>) -> Result<(), SparseError> {
        let same_pattern = |half: Half| {
            let (lower, triangle) = half::lower(a, half)?;
            check_pattern(&lower, &self.lower.pattern, triangle == Triangle::Upper).map(|()| (lower, triangle))
        };
        let (lower, triangle) =
            match same_pattern(self.options.triangle.map_or(Half::Found(Some(self.triangle)), Half::Named)) {
                // An entry that has gone missing is better named as that.
                Err(error @ SparseError::NotSelfAdjoint { .. }) => {
                    same_pattern(Half::Named(self.triangle)).and(Err(error))
                }
                outcome => outcome,
            }?;
        (self.lower, self.triangle) = (lower, triangle);
        self.compute()
    }

    fn compute(&mut self) -> Result<(), SparseError> {
        let (structure, n) = (&self.structure, self.lower.rows);
        let mut values = match self.factor.take() {
            Some(old) => old.values,
            None => reserve(structure.starts[structure.tree.nodes.len()] as u64)?,
        };
        check_room::<u32>(n as u64)?;
        let (places, by_rows) = (places(&structure.tree.order), structure.method == CholeskyMethod::Simplicial);
        let entries = Lists::try_sorted(n, (0, T::zero()), |mut out| {
            self.lower.for_each(|row, col, value| {
                let (i, j) = (places[row], places[col]);
                let (lane, index) = oriented((i.max(j), i.min(j)), by_rows);
                out.put(lane as usize, (index, if i < j { value.conj() } else { value }));
            });
        })?;
        let problem = Problem { structure, entries, shift: self.shift(), allows_negatives: self.allows_negatives };
        let (mut negatives, method) =
            (filled(n, false)?, if by_rows { simplicial::factor } else { supernodal::factor });
        values.clear();
        method(&problem, &mut values, &mut negatives)?;
        drop(problem);
        self.factor = Some(Factor { values, negatives });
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
        let negatives = &factored(&self.factor).negatives;
        !negatives.contains(&true) || !negatives.contains(&false)
    }

    /// A definite matrix needs a trial only if a pivot has lost many digits, or is no larger than the rounding
    /// errors that the others may have passed down to it.
    fn check(&self) -> Result<(), SparseError> {
        let (mut least, mut largest) = ((0, T::Real::one()), (0, T::Real::zero()));
        let four_roundings = T::Real::epsilon() * T::Real::from_usize(4);
        let (mut smallest, mut noise) = (T::Real::infinity(), T::Real::zero());
        for (&index, root) in self.structure.tree.order.iter().zip(self.panels().flat_map(Panel::diagonal)) {
            let diagonal = (half::diagonal(&self.lower, index as usize).real() + self.shift()).abs();
            let left = root.abs2() / diagonal;
            (smallest, noise) = (smaller(smallest, root.abs2()), noise + diagonal * four_roundings);
            if !root.is_finite() {
                return Err(SparseError::Overflow);
            }
            least = if left < least.1 { (index as usize, left) } else { least };
            largest = if left > largest.1 { (index as usize, left) } else { largest };
        }
        if !self.options.is_checked
            || (self.is_definite() && smallest > noise && least.1 > T::Real::epsilon().sqrt().sqrt())
        {
            return Ok(());
        }
        check_room_for_trial::<T>(self.lower.rows, self.lower.values.len())?;
        let scales = Scales::symmetric(&self.lower, self.shift());
        match self.with_system(|system| system.trial(&scales, &scales)) {
            Verdict::Sound => Ok(()),
            Verdict::Singular(col) if self.allows_negatives => Err(SparseError::Singular { index: col }),
            Verdict::Singular(index) => Err(SparseError::NotPositiveDefinite { index }),
            Verdict::Unstable if self.allows_negatives => Err(SparseError::Unstable { index: largest.0 }),
            Verdict::Unstable => Err(SparseError::NotPositiveDefinite { index: least.0 }),
        }
    }

    #[track_caller]
    pub fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_, T>> {
        self.structure.panels(&factored(&self.factor).values)
    }

    fn with_system<X>(&self, work: impl FnOnce(System<'_, T>) -> X) -> X {
        let (order, negatives) = (&self.structure.tree.order, &factored(&self.factor).negatives);
        let solve = |b: MatrixRef<'_, T>| {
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
        let (order, negatives, n) = (&self.structure.tree.order, &factored(&self.factor).negatives, self.lower.rows);
        let (one, shift) = (T::Real::one(), T::from_real(self.shift()));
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
        let signs = factored(&self.factor).negatives.iter().filter(|&&is_negative| is_negative).map(|_| -T::one());
        roots.times(roots).times(Determinant::of(signs))
    }
}
