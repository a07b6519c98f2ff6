//! From a tridiagonal matrix and options to eigenpairs: picks the method, and runs it on each unreduced block.

use super::bisection::{Brackets, Sturm, Tolerance};
use super::matrix::{Tridiagonal, split, split_further};
use super::{FINISHED, PENDING, divide, inverse_iteration, mrrr, qr_iteration};
use crate::eigen::eigenpairs::{Found, Sink};
use crate::eigen::options::{EigenMethod, EigenOptions, Subset};
use crate::eigen::spare::{Needs, Spare};
use crate::eigen::{EigenResult, SelfAdjointEigen};
use crate::error::FactorError;
use crate::memory::check_memory;
use crate::scaling::{Scale, check_overflow, compare, exponent, larger, rescale, smaller, times_power_of_two};
use crate::storage::{Workspace, gather_columns};
use crate::types::AtMost;
use core::ops::Range;
use fusemat_core_expr::internal::{Part, as_real, tunable};
use fusemat_core_expr::{ComplexField, Dim, Dyn, MatrixMut, RealField, VectorMut, VectorRef};

tunable! {
    /// Up to this order, the QR iteration finds all vectors sooner than any other method finds a few.
    pub const MAX_BY_QR = 32;
    /// Up to so many vectors, the reorthogonalization of inverse iteration costs little.
    pub const MAX_BY_INVERSE_ITERATION = 32;
}

pub type Outcome<T, D, K> = EigenResult<SelfAdjointEigen<T, D, K>>;

/// A finite matrix that is the user's times `2^exponent`, in a basis of its own.
pub struct ScaledTridiagonal<'a, X> {
    pub d: &'a [X],
    pub e: &'a mut [X],
    pub exponent: i64,
    /// Whether no reduction has rounded it.
    pub is_exact: bool,
}

/// Refuses a subset that a matrix of this size cannot have.
pub fn check_subset(options: &EigenOptions, len: usize) -> Result<(), FactorError> {
    match options.subset {
        Subset::Indices(start, end) if start > end.unwrap_or(len) || end.unwrap_or(len) > len => {
            Err(FactorError::BadIndices { start, end: end.unwrap_or(len), len })
        }
        Subset::Interval(low, high) if low.partial_cmp(&high).is_none_or(|order| order.is_ge()) => {
            Err(FactorError::BadInterval)
        }
        _ => Ok(()),
    }
}

impl<X: RealField> ScaledTridiagonal<'_, X> {
    /// A number of the user's, at the scale of this matrix.
    fn scaled(&self, x: f64) -> X {
        times_power_of_two(X::from_f64(x), self.exponent)
    }

    fn matrix(&self) -> Tridiagonal<'_, X> {
        Tridiagonal { d: self.d, e: self.e }
    }

    /// The indices of a subset that has been checked.
    pub fn wanted(&mut self, subset: Subset) -> Range<usize> {
        split(self.d, self.e);
        match subset {
            Subset::Indices(start, end) => start..end.unwrap_or(self.d.len()),
            Subset::Interval(low, high) => {
                let [start, end] = self.matrix().counts_at([self.scaled(low), self.scaled(high)]);
                start..end.max(start)
            }
        }
    }

    /// `transform` takes vectors of this matrix to those of the user's. `K` holds the number that are wanted.
    pub fn solve<T: ComplexField<Real = X>, D: Dim, K: Dim>(
        self,
        options: &EigenOptions,
        transform: impl FnOnce(MatrixMut<'_, T>),
    ) -> Outcome<T, D, K> {
        SelfAdjointEigen::once(options, |eigen| {
            self.solve_into::<T, D, K>(options, |vectors, _| transform(vectors), eigen, Spare::none())
        })
    }

    /// [`solve`](Self::solve), into memory that may be there.
    pub fn solve_into<T: ComplexField<Real = X>, D: Dim, K: Dim>(
        mut self,
        options: &EigenOptions,
        transform: impl FnOnce(MatrixMut<'_, T>, Spare<'_, T>),
        sink: &mut dyn Sink<T>,
        mut spare: Spare<'_, T>,
    ) -> Result<Found, FactorError> {
        let n = self.d.len();
        let wanted = self.wanted(options.subset);
        let is_relative = self.is_exact && options.is_relative && self.matrix().defines_its_eigenvalues();
        let mut job = self.job::<D, K>(options, wanted.clone(), is_relative);
        let (values, mut vectors) = sink.fit((n, wanted.len()), options.wants_vectors)?;
        if options.wants_vectors && !spare.is_kept {
            // Real vectors may be found apart from the result, and divide and conquer takes up to twice their size.
            let is_separate = T::IS_COMPLEX || job.found != job.wanted;
            let copies = usize::from(is_separate) + if job.method == EigenMethod::DivideAndConquer { 2 } else { 0 };
            check_memory::<X, D, D>((n, job.found.len()), copies)?;
        }
        let mut failures = 0;
        if !wanted.is_empty() {
            failures = job.run::<T, D, K>(self.matrix(), values, vectors.view_mut(), spare.real());
            if options.wants_vectors {
                transform(vectors, spare);
            }
        }
        if const { !takes_only_qr::<K>() } && is_relative && failures == 0 {
            refine::<X, D>(self.matrix(), wanted.start, values);
        }
        rescale(VectorMut::from(&mut *values).into_dynamic(), Part::Whole, -self.exponent);
        check_overflow(VectorRef::from(&*values), Part::Whole)?;
        if let Subset::Interval(low, high) = options.subset {
            // The Sturm counts have chosen these values, so clamp any that rounding has put outside the interval.
            let (low, high) = (X::from_f64(low), X::from_f64(high));
            let above = low + larger(low.abs() * X::epsilon(), X::min_positive() * X::epsilon());
            values.iter_mut().for_each(|x| *x = smaller(if *x <= low { above } else { *x }, high));
        }
        Ok(Found { unconverged: failures, fallbacks: job.fallbacks, is_relative })
    }

    fn job<D: Dim, K: Dim>(&mut self, options: &EigenOptions, wanted: Range<usize>, is_relative: bool) -> Job<X> {
        let n = self.d.len();
        let method = if takes_only_qr::<K>() { EigenMethod::Qr } else { method::<X, D>(options, n, wanted.len()) };
        let finds_all = matches!(method, EigenMethod::Qr | EigenMethod::DivideAndConquer);
        if !finds_all && options.wants_vectors && !is_relative {
            split_further(self.d, self.e);
        }
        let tolerance = (options.tolerance > 0.0).then(|| self.scaled(options.tolerance));
        let found = if finds_all { 0..n } else { wanted.clone() };
        Job { method, wanted, found, tolerance, limit: options.iteration_limit(), fallbacks: 0 }
    }
}

/// The method for `k` of `n` pairs.
fn method<X: RealField, D: Dim>(options: &EigenOptions, n: usize, k: usize) -> EigenMethod {
    match (options.method, options.wants_vectors) {
        // The others search for roots, which a dual number would come through with a wrong derivative.
        (EigenMethod::Automatic, _) if !X::PRIMITIVE.holds() => EigenMethod::Qr,
        (EigenMethod::Automatic, false) if n > MAX_BY_QR.get() && 4 * k < n => EigenMethod::Bisection,
        (EigenMethod::Automatic, false) => EigenMethod::Qr,
        (EigenMethod::Automatic, true) if n <= MAX_BY_QR.get() || D::MAX.is_some() => EigenMethod::Qr,
        (EigenMethod::Automatic, true) if 2 * k > n => EigenMethod::DivideAndConquer,
        (EigenMethod::Automatic, true) if k <= MAX_BY_INVERSE_ITERATION.get() => EigenMethod::Bisection,
        (EigenMethod::Automatic, true) => EigenMethod::Mrrr,
        (method, _) => method,
    }
}

/// What [`ScaledTridiagonal::solve_into`] borrows, for any matrix of this order.
pub fn needs<T: ComplexField>(n: usize, options: &EigenOptions) -> Needs {
    // No method takes less for more pairs.
    let (most, is_all) = match options.subset {
        Subset::Indices(start, end) => {
            (end.unwrap_or(n).min(n).saturating_sub(start), start == 0 && end.unwrap_or(n) == n)
        }
        Subset::Interval(..) => (n, false),
    };
    let method = method::<T::Real, Dyn>(options, n, most);
    let separate = match method {
        _ if !options.wants_vectors => 0,
        EigenMethod::Qr | EigenMethod::DivideAndConquer => usize::from(T::IS_COMPLEX || !is_all) * n,
        _ => usize::from(T::IS_COMPLEX) * most,
    };
    let blocks = if method == EigenMethod::DivideAndConquer { divide::block_cols(n, options.wants_vectors) } else { 0 };
    // Of the methods, MRRR takes the most vectors.
    Needs::new(0, n * (separate + blocks + 3 + mrrr::WORKSPACE_PER_ROW), 4 * n)
}

struct Job<X> {
    method: EigenMethod,
    wanted: Range<usize>,
    /// The indices that the method finds.
    found: Range<usize>,
    tolerance: Option<X>,
    limit: usize,
    fallbacks: usize,
}

impl<X: RealField> Job<X> {
    /// Writes the wanted pairs, into vectors that are zero. Those that have not converged come first, and it returns
    /// how many they are.
    fn run<T: ComplexField<Real = X>, D: Dim, K: Dim>(
        &mut self,
        t: Tridiagonal<'_, X>,
        values: &mut [X],
        mut vectors: MatrixMut<'_, T>,
        mut spare: Spare<'_, X>,
    ) -> usize {
        let count = self.found.len();
        let rows = vectors.nrows();
        let mut found = spare.reals.lend::<D, 1>(count);
        let mut indices = spare.indices.lend::<D, 2>(2 * count);
        let (states, order) = indices.split_at_mut(count);
        // Real vectors are computed where they end up.
        let is_direct = self.found == self.wanted && as_real(&mut vectors).is_some();
        let mut separate = spare.reals.matrix::<AtMost<D>, AtMost<D>>((if is_direct { 0 } else { rows }, count));
        let mut separate = separate.work();
        let mut z = as_real(&mut vectors).filter(|_| is_direct).unwrap_or(separate.view_mut());
        self.by_blocks::<D, K>(t, &mut found, z.view_mut(), states, spare);

        order.iter_mut().enumerate().for_each(|(j, slot)| *slot = j);
        order.sort_unstable_by(|&i, &j| compare(found[i], found[j]).then(i.cmp(&j)));
        // The places in the spectrum are not known while any value is missing.
        if self.found != self.wanted && states.contains(&PENDING) {
            states.fill(PENDING);
        }
        let order = &mut order[self.wanted.start - self.found.start..][..values.len()];
        let failures = order.iter().filter(|&&j| states[j] == PENDING).count();
        if failures > 0 {
            order.sort_unstable_by(|&i, &j| states[j].cmp(&states[i]).then(compare(found[i], found[j])));
        }
        values.iter_mut().zip(&*order).for_each(|(value, &j)| *value = found[j]);
        if rows > 0 && is_direct {
            gather_columns(z, order);
        } else if rows > 0 {
            vectors
                .col_iter_mut()
                .zip(&*order)
                .for_each(|(mut column, &j)| column.assign(separate.col(j).map(T::from_real)));
        }
        failures
    }

    fn by_blocks<D: Dim, K: Dim>(
        &mut self,
        t: Tridiagonal<'_, X>,
        values: &mut [X],
        mut z: MatrixMut<'_, X>,
        states: &mut [usize],
        mut spare: Spare<'_, X>,
    ) {
        let mut cuts = [self.found.start, self.found.end].map(|index| IndexCut::new::<K>(t, index));
        let mut copy = spare.reals.lend::<D, 2>(2 * t.d.len());
        let mut column = 0;
        for rows in t.blocks() {
            let block = t.block(&rows);
            let [first, end] = cuts.each_mut().map(|cutoff| cutoff.next(block));
            let columns = column..column + (end - first);
            let height = rows.len().min(z.nrows());
            let mut z = z.block_mut(rows.start.min(z.nrows()), column, height, columns.len());
            let (values, states) = (&mut values[columns.clone()], &mut states[columns.clone()]);
            column = columns.end;
            if rows.len() == 1 || first == end {
                values.fill(block.d[0]);
                z.fill(X::one());
                continue;
            }
            let scale =
                -i64::from(exponent(block.d.iter().chain(block.e).fold(X::zero(), |max, x| larger(max, x.abs()))));
            let copy = &mut copy[..2 * rows.len() - 1];
            copy.iter_mut().zip(block.d.iter().chain(block.e)).for_each(|(to, &x)| *to = times_power_of_two(x, scale));
            let (d, e) = copy.split_at_mut(rows.len());
            self.on_block::<D, K>((d, e, scale), first, values, z.view_mut(), states, spare.reborrow());
            values.iter_mut().for_each(|x| *x = times_power_of_two(*x, -scale));
        }
    }

    /// The block has been multiplied by `2^scale`, to a norm near 1, and the states start as `FINISHED`.
    fn on_block<D: Dim, K: Dim>(
        &mut self,
        (d, e, scale): (&mut [X], &mut [X], i64),
        first: usize,
        values: &mut [X],
        mut z: MatrixMut<'_, X>,
        states: &mut [usize],
        mut spare: Spare<'_, X>,
    ) {
        if const { takes_only_qr::<K>() } {
            debug_assert_eq!(self.method, EigenMethod::Qr);
            return self.by_qr(d, e, values, z, states);
        }
        let t = Tridiagonal { d, e };
        let has_vectors = z.nrows() > 0;
        match self.method {
            EigenMethod::Qr | EigenMethod::Automatic => return self.by_qr(d, e, values, z, states),
            EigenMethod::DivideAndConquer => {
                states.fill(if divide::diagonalize::<X, D>(d, e, z, spare) { FINISHED } else { PENDING });
                return values.copy_from_slice(d);
            }
            EigenMethod::Mrrr => {
                mrrr::find::<X, D>(t, first, values, z.view_mut(), states, spare.reborrow());
                self.fallbacks += states.iter().filter(|&&state| state == PENDING).count();
            }
            EigenMethod::Bisection => {
                let default = X::epsilon() * t.one_norm() * X::from_f64(0.5);
                let tolerance = self.tolerance.map_or(default, |tolerance| times_power_of_two(tolerance, scale));
                let tolerance = if has_vectors { smaller(tolerance, default) } else { tolerance };
                t.bisect(first, values, &mut spare.reborrow().reals.lend::<D, 1>(values.len()), tolerance);
                states.fill(PENDING);
            }
        }
        if !has_vectors {
            states.fill(FINISHED);
        } else if states.contains(&PENDING) {
            inverse_iteration::find_vectors::<X, D>(t, values, z, states, self.limit, spare);
        }
    }

    fn by_qr(&self, d: &mut [X], e: &mut [X], values: &mut [X], mut z: MatrixMut<'_, X>, states: &mut [usize]) {
        z.diagonal_mut().fill(X::one());
        if !qr_iteration::diagonalize(d, e, z, self.limit) {
            (0..e.len()).filter(|&i| !e[i].is_zero()).for_each(|i| states[i..i + 2].fill(PENDING));
        }
        values.copy_from_slice(d);
    }
}

/// Whether `K` pairs can only come from the QR iteration, so that no other method need be compiled. A call that takes
/// options may ask for a subset, so its `K` is never fixed.
const fn takes_only_qr<K: Dim>() -> bool {
    K::FIXED.is_some()
}

/// Tells how many of the lowest eigenvalues, up to some index, belong to each unreduced block.
struct IndexCut<X> {
    /// Holds the next eigenvalue, unless none or all are below the cut.
    bracket: Option<[X; 2]>,
    /// How many of those in the bracket, or of all, are still to be given out.
    left: usize,
}

impl<X: RealField> IndexCut<X> {
    fn new<K: Dim>(t: Tridiagonal<'_, X>, index: usize) -> Self {
        if const { takes_only_qr::<K>() } || index == 0 || index == t.d.len() || !t.e.contains(&X::zero()) {
            return Self { bracket: None, left: index };
        }
        let (mut low, mut high) = ([X::zero()], [X::zero()]);
        Brackets::within(index, t.bounds(), &mut low, &mut high)
            .narrow(&t, Tolerance { absolute: X::zero(), relative: X::epsilon() });
        let bracket = [low[0], high[0]];
        Self { bracket: Some(bracket), left: index - t.counts_at(bracket)[0] }
    }

    /// The number that belong to the next block.
    fn next(&mut self, block: Tridiagonal<'_, X>) -> usize {
        let [below, within] = self.bracket.map_or([0, block.d.len()], |bracket| block.counts_at(bracket));
        let tied = self.left.min(within - below);
        self.left -= tied;
        below + tied
    }
}

/// Bisects each eigenvalue until it is accurate relative to itself.
fn refine<X: RealField, D: Dim>(t: Tridiagonal<'_, X>, first: usize, values: &mut [X]) {
    let margin = X::epsilon() * t.one_norm() * X::from_usize(4);
    let mut high = Workspace::<X, D>::with_len(values.len());
    if t.e.iter().all(X::is_zero) {
        return;
    }
    values.iter_mut().zip(&mut *high).for_each(|(low, high)| (*low, *high) = (*low - margin, *low + margin));
    let mut brackets = Brackets { first, low: &mut *values, high: &mut high };
    brackets.widen(&t);
    brackets.narrow(&t, Tolerance { absolute: X::zero(), relative: X::epsilon() });
    brackets.into_middles();
    values.sort_unstable_by(|&x, &y| compare(x, y));
}

/// Checks a matrix in band storage, where row `k` is the diagonal `k` below the main one, and scales it.
pub fn scale_band<T: ComplexField>(band: MatrixMut<'_, T>) -> Result<i64, FactorError> {
    Scale::apply(band, Part::Whole).map(|scale| scale.exponent).map_err(|error| match error {
        FactorError::NotFinite { row, col } => FactorError::NotFinite { row: row + col, col },
        other => other,
    })
}
