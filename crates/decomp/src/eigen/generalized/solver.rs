//! Eigenvalues and vectors of a general pair.

use super::balance::Scaling;
use super::iteration::eigenvalue;
use super::pencil::Pencil;
use super::qz::{self, Scaled, check_pair, triangularize, unscale};
use crate::decompose::Source;
use crate::eigen::nonsymmetric::back_substitution::{self, TriangularPencil};
use crate::eigen::nonsymmetric::eigenvectors::Eigenvectors;
use crate::eigen::nonsymmetric::inverse_iteration::{self, Eigenproblem, flag_residuals, iterate};
use crate::eigen::nonsymmetric::{GeneralEigenOptions, STACK, to_complex};
use crate::eigen::reuse::{EIGENVALUES, begin_refactor, check_factored, converged, least, with_shape};
use crate::eigen::spare::{Kept, Needs, Spare};
use crate::eigen::{EigenError, EigenResult};
use crate::equilibration::exponent_of;
use crate::error::FactorError;
use crate::memory::{boxed, check_memory, check_temporaries, exceeds_stack, fixed};
use crate::perturbation::{changes, pencil::Pairs, values};
use crate::scaling::{abs1, exponent, larger, normalize, times_power_of_two};
use crate::storage::fit;
use crate::types::{AtMost, ComplexOf};
use alloc::boxed::Box;
use fusemat_core_expr::{
    Complex, ComplexField, Const, Dim, Dyn, Matrix, MatrixMut, MatrixRef, Number, Operand, RealField, Same, Vector,
    VectorX,
};
use num_traits::{One, Zero};

/// The solutions of `β A x = α B x`, from [`generalized_eigen`](crate::EigenDecompose::generalized_eigen).
///
/// A `β` of zero is an infinite eigenvalue. If `α` is zero too, to within rounding, `A - λ B` is singular for every
/// `λ`, and no eigenvalue can be trusted.
///
/// # Panics
///
/// A method that needs vectors which the [options](GeneralEigenOptions) have left out.
/// Every method but `refactor`, if there is no result: after `with_shape`, or after `refactor` has failed.
#[doc = example!(
    "let pencil = matrix![1.0, 2.0; 3.0, 4.0].generalized_eigen(matrix![1.0, 0.0; 0.0, 0.0])?;",
    "assert_eq!(pencil.betas().iter().filter(|&beta| beta == 0.0).count(), 1);"
)]
///
/// # References
///
/// - C. Moler and G. Stewart, "An algorithm for generalized matrix eigenvalue problems", SIAM J. Numer. Anal. 10(2),
///   1973.
/// - D. Lemonnier and P. Van Dooren, "Balancing regular matrix pencils", SIAM J. Matrix Anal. Appl. 28(1), 2006.
/// - R. Ward, "Balancing the generalized eigenvalue problem", SIAM J. Sci. Stat. Comput. 2(2), 1981.
#[doc(alias = "GeneralizedEigenSolver")]
#[derive(Clone, Debug)]
pub struct GeneralizedEigen<T: ComplexField, D: Dim = Dyn> {
    alphas: Vector<ComplexOf<T>, D>,
    betas: Vector<T::Real, D>,
    sides: Eigenvectors<T::Real, D>,
    options: GeneralEigenOptions,
    is_factored: bool,
    kept: Kept<T, D>,
}

/// The same eigenvalue, with the larger of `α` and `β` near 1.
fn normalized<X: RealField>((alpha, beta): (Complex<X>, X)) -> (Complex<X>, X) {
    let largest = larger(larger(abs1(alpha), beta), X::min_positive());
    (Number::unscale(alpha, largest), beta / largest)
}

impl<T: ComplexField, D: Dim> GeneralizedEigen<T, D> {
    pub(crate) fn new(
        mut a: Matrix<T, D, D>,
        mut b: Matrix<T, D, D>,
        options: &GeneralEigenOptions,
    ) -> EigenResult<Self> {
        let mut eigen = Self::unfactored(options);
        eigen.fit(a.nrows())?;
        let unconverged = eigen.compute([&mut a, &mut b].map(|m| m.view_mut().into_dynamic()), Spare::none())?;
        if unconverged > 0 {
            eigen.sides = Eigenvectors::NONE;
        }
        eigen.is_factored = true;
        EigenError::unless_converged(eigen, unconverged)
    }

    #[inline(always)]
    fn unfactored(options: &GeneralEigenOptions) -> Self {
        Self {
            alphas: least(),
            betas: least(),
            sides: Eigenvectors::NONE,
            options: *options,
            is_factored: false,
            kept: Kept::NONE,
        }
    }

    fn fit(&mut self, n: usize) -> Result<(), FactorError> {
        fit(&mut self.alphas, (n, 1))?;
        fit(&mut self.betas, (n, 1))?;
        self.sides.fit(&self.options, n)
    }

    fn reserve(&mut self, n: usize) -> Result<(), FactorError> {
        self.fit(n)?;
        let (scales, wants_vectors) = (usize::from(self.options.scales), usize::from(self.options.wants_vectors()));
        self.kept.reserve(n, || {
            // The pair, its balanced copy, the two bases, and the form that a repair takes.
            let matrices = 2 * (1 + scales) * (1 + wants_vectors);
            let for_vectors = back_substitution::workspace_len::<D>(n).max(inverse_iteration::workspace_len::<D>(n));
            let scalars = matrices * n * n + qz::workspace_len::<T, D>(n).max(for_vectors);
            Needs { scalars, reals: n, indices: 2 * n, exponents: 6 * n, doubles: scales * n * (n + 10) }
        })
    }

    /// Fills a result that has the order of the pair, which it destroys. It returns how many values have not converged.
    fn compute(&mut self, [a, b]: [MatrixMut<'_, T>; 2], mut spare: Spare<'_, T>) -> Result<usize, FactorError> {
        let (n, pair) = (a.nrows(), [a.view(), b.view()]);
        let largest = check_pair(pair)?;
        if const { T::DERIVATIVE_ORDER > 0 } {
            return with_float!(F => self.with_derivatives::<F>(pair, largest)).map(|()| 0);
        }
        if self.options.scales && Scaling::is_uneven(pair) {
            let mut spare = spare.reborrow();
            let mut zeros = spare.exponents.lend::<D, 6>(6 * n);
            if let Some(scaling) = Scaling::of::<T, D>(pair, &mut zeros, spare.reborrow()) {
                let (mut s, mut t) = (spare.scalars.matrix::<D, D>((n, n)), spare.scalars.matrix::<D, D>((n, n)));
                for (k, mut copy) in [s.work(), t.work()].into_iter().enumerate() {
                    copy.assign(pair[k]);
                    scaling.apply(copy, k);
                }
                let Scaled { exponents, unconverged, .. } =
                    self.solve([s.work(), t.work()], Some(&scaling), spare.reborrow());
                let exponents = [0, 1].map(|k| exponents[k] + i64::from(scaling.whole[k]));
                self.fit_to(exponents, largest);
                // Otherwise balancing has spoiled the values too.
                if unconverged > 0
                    || !self.options.wants_vectors()
                    || self.repair(pair, [s.work(), t.work()], exponents, spare)
                {
                    return Ok(unconverged);
                }
            }
        }
        let Scaled { exponents, unconverged, .. } = self.solve([a, b], None, spare);
        unscale(&mut self.alphas, exponents[0])?;
        unscale(&mut self.betas, exponents[1])?;
        Ok(unconverged)
    }

    /// For a pair that has this scaling. The values are those of its matrices times 2 to the exponents that it returns.
    fn solve(
        &mut self,
        [mut s, mut t]: [MatrixMut<'_, T>; 2],
        scaling: Option<&Scaling<'_>>,
        mut spare: Spare<'_, T>,
    ) -> Scaled {
        let (n, options) = (s.nrows(), self.options);
        let mut q = spare.scalars.matrix::<AtMost<D>, D>((usize::from(options.wants_left) * n, n));
        let mut z = spare.scalars.matrix::<AtMost<D>, D>((usize::from(options.wants_right) * n, n));
        let pencil =
            Pencil { s: s.view_mut(), t: t.view_mut(), q: q.work(), z: z.work(), is_whole: options.wants_vectors() };
        let scaled = triangularize::<T, D>(pencil, options.limit, spare.reborrow());
        let (s, t, bases) = (s.view(), t.view(), [z.work(), q.work()]);
        for k in 0..n {
            (self.alphas[k], self.betas[k]) = match k < scaled.unconverged {
                true => (to_complex(s[(k, k)]), t[(k, k)].abs()),
                false => eigenvalue(s, t, k),
            };
        }
        if scaled.unconverged > 0 {
            return scaled;
        }
        let value = |k: usize| normalized((self.alphas[k], self.betas[k]));
        let error = T::Real::epsilon() * T::Real::from_usize(2 * n.max(4));
        self.sides.fill(|is_left, mut vectors| {
            let triangles = TriangularPencil { s, t: Some(t), value: &value, error: &|_| error };
            triangles.vectors::<D>(bases[usize::from(is_left)].view(), is_left, vectors.view_mut(), spare.reborrow());
            scaling.iter().for_each(|scaling| scaling.undo(vectors.view_mut(), is_left));
        });
        if options.sorts {
            let (mut keys, mut indices) = (spare.reals.lend::<D, 1>(n), spare.indices.lend::<D, 2>(2 * n));
            keys.iter_mut().enumerate().for_each(|(k, key)| *key = self.alphas[k].abs() / self.betas[k]);
            let mut order = self.sides.sort(&keys, &mut indices);
            order.apply(&mut self.alphas);
            order.apply(&mut self.betas);
        }
        scaled
    }

    /// Takes a result that has another dimension.
    /// Each `β` is held constant, unless it is 0.
    fn with_derivatives<F: ComplexField>(
        &mut self,
        pair: [MatrixRef<'_, T>; 2],
        largest: [T::Real; 2],
    ) -> Result<(), FactorError> {
        check_memory::<ComplexOf<T>, Dyn, Dyn>(pair[0].shape(), 20)?;
        let plain = GeneralizedEigen::<F>::new(values(pair[0]), values(pair[1]), &self.options.with_both_sides())?;
        let start: [VectorX<ComplexOf<T>>; 2] = [values(plain.alphas()), values(plain.betas())];
        // Both matrices get the size 1, and each `(α, β)` the length 1.
        let units = largest.map(|x| if x.is_zero() { T::Real::one() } else { x.without_derivatives() });
        let pair = [0, 1].map(|k| pair[k].map(to_complex).unscale(units[k]).eval());
        let scaled = [0, 1].map(|k| start[k].unscale(units[k]).eval());
        let lengths = VectorX::from_fn(self.betas.len(), |j, _| scaled[0][j].abs().hypot(scaled[1][j].abs()));
        if let Some(index) = lengths.iter().position(|length| length.is_zero()) {
            return Err(FactorError::NotDifferentiable { index });
        }
        let mut pairs = Pairs {
            values: scaled.map(|x| VectorX::from_fn(x.len(), |j, _| Number::unscale(x[j], lengths[j]))),
            sides: [false, true].map(|is_left| values(plain.sides.get(is_left))),
        };
        let [of_a, of_b] = [0, 1].map(|k| {
            (pair[k].map(Number::without_derivatives) * &pairs.sides[0] * pairs.values[k].conjugate().as_diagonal())
                .eval()
        });
        pairs.perturb(&pair.each_ref().map(|m| changes(m.view())), &(of_a + of_b))?;
        if !T::IS_COMPLEX {
            pairs.keep_real();
        }
        for j in 0..self.betas.len() {
            let [alpha, beta] = [0, 1].map(|k| Number::scale(pairs.values[k][j], units[k]));
            let moved = |start: ComplexOf<T>, x: ComplexOf<T>| start + (x - x.without_derivatives());
            (self.alphas[j], self.betas[j]) = match start[1][j] {
                zero if zero.is_zero() => (start[0][j], moved(zero, beta * start[0][j].quotient(alpha)).re),
                held => (moved(start[0][j], alpha * held.quotient(beta)), held.re),
            };
        }
        self.sides.take_from(&pairs.sides);
        Ok(())
    }

    fn copy_from(&mut self, other: &GeneralizedEigen<T, impl Dim>) {
        (self.alphas, self.betas) = (fixed(&other.alphas), fixed(&other.betas));
        other.sides.store_in(&mut self.sides);
        self.is_factored = true;
    }

    /// The same under another dimension.
    pub(crate) fn boxed<E: Dim>(self) -> Box<GeneralizedEigen<T, E>> {
        let mut eigen = boxed(|| GeneralizedEigen::unfactored(&self.options));
        eigen.copy_from(&self);
        eigen
    }

    /// Finds the vectors again that balancing has spoiled, in the form of the user's pair, and tells whether every
    /// residual is then small. The matrices had been multiplied by 2 to the `exponents`. `a` and `b` are scratch.
    fn repair(
        &mut self,
        pair: [MatrixRef<'_, T>; 2],
        [mut a, mut b]: [MatrixMut<'_, T>; 2],
        exponents: [i64; 2],
        mut spare: Spare<'_, T>,
    ) -> bool {
        let n = a.nrows();
        a.assign(pair[0]);
        b.assign(pair[1]);
        let units = [normalize(a.view_mut()), normalize(b.view_mut())];
        let scaled = |this: &Self, k: usize, [e, f]: [i64; 2]| {
            normalized((times_power_of_two(this.alphas[k], e), times_power_of_two(this.betas[k], f)))
        };
        let mut flags = spare.indices.lend::<D, 2>(2 * n);
        let is_spoiled = |this: &Self, flags: &mut [usize], spare: Spare<'_, T>| {
            let problem = Eigenproblem { a: a.view(), b: Some(b.view()), value: &|k| scaled(this, k, units) };
            flag_residuals(problem, &this.sides, flags, spare)
        };
        if !is_spoiled(self, &mut flags, spare.reborrow()) {
            return true;
        }
        let mut form = [(); 4].map(|()| spare.scalars.matrix::<D, D>((n, n)));
        let [mut s, mut t, mut q, mut z] = form.each_mut().map(|m| m.work());
        s.assign(a.view());
        t.assign(b.view());
        let pencil = Pencil { s: s.view_mut(), t: t.view_mut(), q: q.view_mut(), z: z.view_mut(), is_whole: true };
        if triangularize::<T, D>(pencil, self.options.limit, spare.reborrow()).unconverged > 0 {
            return false;
        }
        let tolerance = T::Real::epsilon() * T::Real::from_usize(4 * n);
        for round in 0..2 {
            // An `α` or a `β` that was only rounding error in the balanced pair may be large beside the user's.
            for k in (0..n).filter(|&k| round == 1 && flags[k] + flags[n + k] > 0) {
                match scaled(self, k, exponents) {
                    (alpha, _) if abs1(alpha) <= tolerance => self.alphas[k] = Zero::zero(),
                    (_, beta) if beta <= tolerance => self.betas[k] = Zero::zero(),
                    _ => {}
                }
            }
            let value = &|k: usize| {
                normalized((times_power_of_two(self.alphas[k], units[0]), times_power_of_two(self.betas[k], units[1])))
            };
            iterate(
                Eigenproblem { a: s.view(), b: Some(t.view()), value },
                [z.view(), q.view()],
                &flags,
                &mut self.sides,
            );
            if !is_spoiled(self, &mut flags, spare.reborrow()) {
                return true;
            }
        }
        false
    }

    /// Takes the values of a balanced pair, whose matrices were multiplied by 2 to the `exponents`, to those of the
    /// user's. Only their ratio matters, so each `(α, β)` gets the scale of the `largest` entries, and no more.
    fn fit_to(&mut self, exponents: [i64; 2], largest: [T::Real; 2]) {
        let headroom =
            (0..2).filter_map(|k| Some(i64::from(exponent_of(largest[k])?) + exponents[k])).min().unwrap_or(0);
        for (alpha, beta) in self.alphas.iter_mut().zip(self.betas.iter_mut()) {
            let own = exponent(larger(larger(abs1(*alpha), *beta), T::Real::one())) + 1;
            let common = headroom - i64::from(own);
            *alpha = times_power_of_two(*alpha, common - exponents[0]);
            *beta = times_power_of_two(*beta, common - exponents[1]);
        }
    }

    with_shape!("GeneralizedEigen", EIGENVALUES, "&a, &a", GeneralEigenOptions::new());

    /// Computes the eigenpairs of another pair, with the same options.
    ///
    /// From its first call on, it keeps its workspace, and allocates nothing for the same shape but to run on threads.
    ///
    /// # Errors
    ///
    /// Those of [`generalized_eigen_with`](crate::EigenDecompose::generalized_eigen_with).
    /// There is then no result until a later call succeeds.
    ///
    /// # Panics
    ///
    /// If the shapes differ or are not square, or the dimension cannot hold them.
    #[doc = example!(
        "let mut pencil = dmatrix![1.0].generalized_eigen(dmatrix![1.0])?;",
        "pencil.refactor(dmatrix![3.0], dmatrix![2.0])?;",
        "assert_eq!(pencil.eigenvalues()[0].re, 1.5);"
    )]
    #[doc(alias = "compute")]
    #[track_caller]
    pub fn refactor<E: Operand<Scalar = T>>(&mut self, a: E, b: impl Operand<Scalar = T>) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        begin_refactor!(self, EIGENVALUES, a, b);
        if const { exceeds_stack::<ComplexOf<T>, D, D>(STACK) } {
            self.copy_from(&GeneralizedEigen::<T>::new(a.on_heap(), b.on_heap(), &self.options)?);
            return Ok(());
        }
        self.reserve(a.nrows())?;
        check_temporaries((&a, &b))?;
        let work = |this: &mut Self, mut spare: Spare<'_, T>| {
            let (mut s, mut t) = (spare.scalars.matrix::<D, D>(a.shape()), spare.scalars.matrix::<D, D>(a.shape()));
            s.sized().assign(&a);
            t.sized().assign(&b);
            this.compute([s.work(), t.work()], spare)
        };
        converged(Kept::lend(self, |this| &mut this.kept, work)?)?;
        self.is_factored = true;
        Ok(())
    }

    /// The numerators, the denominators and the right vectors, without a copy.
    #[doc = example!(
        "let (alphas, betas, vectors) = dmatrix![3.0].generalized_eigen(dmatrix![2.0])?.into_parts();",
        "assert_eq!((alphas[0].re, betas[0], vectors[(0, 0)].re), (3.0, 2.0, 1.0));"
    )]
    #[track_caller]
    pub fn into_parts(self) -> (Vector<ComplexOf<T>, D>, Vector<T::Real, D>, Matrix<ComplexOf<T>, D, D>) {
        check_factored(self.is_factored);
        (self.alphas, self.betas, self.sides.into_right())
    }

    /// The numerators, which are no larger than the norm of `A`.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![2.0])?.alphas()[0].re, 3.0);")]
    #[track_caller]
    pub fn alphas(&self) -> MatrixRef<'_, ComplexOf<T>, D, Const<1>> {
        check_factored(self.is_factored);
        self.alphas.view()
    }

    /// The denominators, from zero to the norm of `B`.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![-2.0])?.betas(), vector![2.0]);")]
    #[track_caller]
    pub fn betas(&self) -> MatrixRef<'_, T::Real, D, Const<1>> {
        check_factored(self.is_factored);
        self.betas.view()
    }

    /// Each `α / β`, in the order that [`Eigen::eigenvalues`](crate::Eigen::eigenvalues) describes. It is `∞ + 0i` if
    /// `β` is zero, and NaN if both are.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![0.0])?.eigenvalues()[0].re, f64::INFINITY);")]
    #[track_caller]
    pub fn eigenvalues(&self) -> Vector<ComplexOf<T>, D> {
        check_factored(self.is_factored);
        let ratio = |alpha: ComplexOf<T>, beta: T::Real| match beta.is_zero() {
            true => Complex::from(abs1(alpha) * T::Real::infinity()),
            false => alpha.unscale(beta),
        };
        Vector::from_fn_shaped(self.alphas.shape(), |k, _| ratio(self.alphas[k], self.betas[k]))
    }

    /// A unit column `x` with `β A x = α B x` for each eigenvalue.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![2.0])?.eigenvectors()[0].re, 1.0);")]
    #[track_caller]
    pub fn eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        check_factored(self.is_factored);
        self.sides.get(false)
    }

    /// A unit column `y` with `β yᴴ A = α yᴴ B` for each eigenvalue.
    #[doc = example!(
        "let options = GeneralEigenOptions::new().with_left_vectors();",
        "let pencil = matrix![3.0].generalized_eigen_with(matrix![2.0], &options)?;",
        "assert_eq!(pencil.left_eigenvectors()[0].re, 1.0);"
    )]
    #[track_caller]
    pub fn left_eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        check_factored(self.is_factored);
        self.sides.get(true)
    }
}
