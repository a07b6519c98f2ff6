//! A factorization as a product of simple matrices, each of which multiplies and solves in place. Solves, determinants
//! and condition numbers are written once, on these.

use crate::determinant::Determinant;
use crate::types::AtMost;
use fusemat_core_expr::internal::{evaluate_as, precompiled, read_as, swap_rows_in_order, tunable, view_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, HouseholderSequence, Matrix, MatrixBase, MatrixMut, MatrixRef, Node, Triangle, VectorRef,
};

tunable! {
    /// The rows of a diagonal block in a product with a trapezoid.
    pub const TRIANGLE_BLOCK = 8;
}

/// Whether an operator multiplies or solves. It is a type, so that a solve does not compile the products too.
pub trait Mode: Copy + 'static {
    const INVERTS: bool;
}

#[derive(Clone, Copy)]
pub struct Multiply;

/// For a matrix that has no inverse, it applies a generalized one.
#[derive(Clone, Copy)]
pub struct Solve;

impl Mode for Multiply {
    const INVERTS: bool = false;
}

impl Mode for Solve {
    const INVERTS: bool = true;
}

/// Which of `A`, `Aᴴ`, `A⁻¹` and `A⁻ᴴ` to apply.
#[derive(Clone, Copy)]
pub struct Action<M> {
    mode: M,
    pub is_adjoint: bool,
}

impl Action<Multiply> {
    pub const MULTIPLY: Self = Self { mode: Multiply, is_adjoint: false };
}

impl Action<Solve> {
    pub const SOLVE: Self = Self { mode: Solve, is_adjoint: false };
}

impl<M: Mode> Action<M> {
    #[inline(always)]
    pub fn adjoint(self) -> Self {
        self.adjoint_if(true)
    }

    #[inline(always)]
    pub fn adjoint_if(self, condition: bool) -> Self {
        Self { mode: self.mode, is_adjoint: self.is_adjoint != condition }
    }

    /// Whether it reverses a product, and so inverts a unitary matrix.
    #[inline(always)]
    pub fn reverses(self) -> bool {
        M::INVERTS != self.is_adjoint
    }
}

pub trait Operator<T: ComplexField>: Sized {
    /// Reads the first rows of `x`, and writes the result to the first rows. It has enough for both.
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>);

    /// The matrix is square.
    fn determinant(&self) -> Determinant<T>;

    #[inline(always)]
    fn times(self, right: impl Operator<T>) -> impl Operator<T> {
        (self, right)
    }

    #[inline(always)]
    fn adjoint(self) -> impl Operator<T> {
        Adjoint(self)
    }
}

impl<T: ComplexField, A: Operator<T>, B: Operator<T>> Operator<T> for (A, B) {
    #[inline(always)]
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        if action.reverses() {
            self.0.apply(x, action);
        }
        self.1.apply(x, action);
        if !action.reverses() {
            self.0.apply(x, action);
        }
    }

    fn determinant(&self) -> Determinant<T> {
        self.0.determinant().times(self.1.determinant())
    }
}

struct Adjoint<A>(A);

impl<T: ComplexField, A: Operator<T>> Operator<T> for Adjoint<A> {
    #[inline(always)]
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        self.0.apply(x, action.adjoint());
    }

    fn determinant(&self) -> Determinant<T> {
        self.0.determinant().conj()
    }
}

/// `Pᵀ`, where `P` interchanges each row `i` with row `swaps[i]`, for `i = 0, 1, …`.
#[derive(Clone, Copy)]
pub struct Interchanges<'a>(pub &'a [usize]);

impl<T: ComplexField> Operator<T> for Interchanges<'_> {
    #[inline]
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        #[inline(always)]
        fn generic<T: ComplexField, K: Dim, M: Mode>(
            this: &Interchanges<'_>,
            x: &mut MatrixMut<'_, T, Dyn, K>,
            action: Action<M>,
        ) {
            swap_rows_in_order(x.view_mut(), this.0, !action.reverses());
        }
        precompiled_solve!(Interchanges<'_>)(self, x, action)
    }

    fn determinant(&self) -> Determinant<T> {
        Determinant::of(self.0.iter().enumerate().filter(|(i, other)| i != *other).map(|_| -T::one()))
    }
}

/// A triangle of a matrix of any shape. Solves use the leading block of size `rank`, which `D` holds, and leave zeros
/// in the other unknowns.
#[derive(Clone, Copy)]
pub struct Trapezoid<'a, T, D = Dyn> {
    matrix: MatrixRef<'a, T>,
    is_lower: bool,
    is_unit: bool,
    rank: D,
}

impl<'a, T: ComplexField, D: Dim> Trapezoid<'a, T, D> {
    #[inline(always)]
    pub fn lower(matrix: MatrixRef<'a, T, impl Dim, impl Dim>, rank: usize) -> Self {
        let rank = D::new(rank).expect("the dimension holds the rank");
        Self { matrix: matrix.into_dynamic(), is_lower: true, is_unit: false, rank }
    }

    #[inline(always)]
    pub fn unit_lower(matrix: MatrixRef<'a, T, impl Dim, impl Dim>, rank: usize) -> Self {
        Self { is_unit: true, ..Self::lower(matrix, rank) }
    }

    #[inline(always)]
    pub fn upper(matrix: MatrixRef<'a, T, impl Dim, impl Dim>, rank: usize) -> Self {
        Self { is_lower: false, ..Self::lower(matrix, rank) }
    }
}

/// The triangle of `a` that the flags name.
#[inline(always)]
fn triangle<T: ComplexField, D: Dim, N: Node<T>>(
    a: &MatrixBase<T, D, D, N>,
    is_lower: bool,
    is_unit: bool,
) -> MatrixBase<T, D, D, fusemat_core_expr::nodes::Triangular<N::Nested<'_>>> {
    match (is_lower, is_unit) {
        (true, true) => a.unit_lower(),
        (false, true) => a.unit_upper(),
        (_, false) => a.triangular(if is_lower { Triangle::Lower } else { Triangle::Upper }),
    }
}

impl<T: ComplexField, D: Dim> Operator<T> for Trapezoid<'_, T, D> {
    #[inline(always)]
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        #[inline(always)]
        fn generic<T: ComplexField, D: Dim, K: Dim, M: Mode>(
            this: &Trapezoid<'_, T, D>,
            x: &mut MatrixMut<'_, T, Dyn, K>,
            action: Action<M>,
        ) {
            let Trapezoid { matrix, is_lower, is_unit, rank } = *this;
            if const { !M::INVERTS } {
                let x = x.view_mut().into_dynamic();
                return match action.is_adjoint {
                    false => multiply(matrix, is_lower, is_unit, x),
                    true => multiply(matrix.adjoint(), !is_lower, is_unit, x),
                };
            }
            let rank = rank.get();
            let unknowns = if action.is_adjoint { matrix.nrows() } else { matrix.ncols() };
            let a = read_as::<D, D, _>(matrix.top_left_corner(rank, rank).view());
            let (top, mut rest) = x.split_at_row_mut(rank);
            match action.is_adjoint {
                false => triangle(&a, is_lower, is_unit).solve_in_place(&mut view_as::<D, K, T>(top)),
                true => triangle(&a.adjoint(), !is_lower, is_unit).solve_in_place(&mut view_as::<D, K, T>(top)),
            }
            if unknowns > rank {
                rest.top_rows_mut(unknowns - rank).set_zero();
            }
        }
        precompiled_solve!(Trapezoid<'_, T, D>, D)(self, x, action)
    }

    fn determinant(&self) -> Determinant<T> {
        Determinant::of((0..if self.is_unit { 0 } else { self.matrix.nrows() }).map(|k| self.matrix[(k, k)]))
    }
}

/// `x ← A x` for a trapezoid `A`, by blocks of rows, in the order in which no later block needs an overwritten one.
fn multiply<T: ComplexField, N: Node<T> + Copy>(
    a: MatrixBase<T, Dyn, Dyn, N>,
    is_lower: bool,
    is_unit: bool,
    mut x: MatrixMut<'_, T>,
) {
    let (rows, cols) = a.shape();
    let k = a.nrows().min(a.ncols());
    let (top, mut rest) = x.split_at_row_mut(k);
    if rows > k {
        let depth = if is_lower { k } else { 0 };
        rest.top_rows_mut(rows - k).assign(a.block(k, 0, rows - k, depth) * top.top_rows(depth));
    }
    for step in 0..k.div_ceil(TRIANGLE_BLOCK.get()) {
        let first = TRIANGLE_BLOCK.get() * if is_lower { k.div_ceil(TRIANGLE_BLOCK.get()) - 1 - step } else { step };
        let len = TRIANGLE_BLOCK.get().min(k - first);
        let (above, mut from_here) = x.split_at_row_mut(first);
        let (mut here, below) = from_here.split_at_row_mut(len);
        for (j, pass) in (0..here.ncols()).flat_map(|j| (0..len).map(move |pass| (j, pass))) {
            let (i, others) = if is_lower { (len - 1 - pass, 0..len - 1 - pass) } else { (pass, pass + 1..len) };
            let own = if is_unit { here[(i, j)] } else { a.coeff(first + i, first + i) * here[(i, j)] };
            here[(i, j)] = others.fold(own, |sum, l| sum + a.coeff(first + i, first + l) * here[(l, j)]);
        }
        let (start, other) =
            if is_lower { (0, above.view()) } else { (first + len, below.top_rows(cols - first - len).view()) };
        here += a.block(first, start, len, other.nrows()) * other;
    }
}

/// `Q = H₀ H₁ ⋯` for Householder reflections `Hₖ = I - τₖ vₖ vₖᴴ`, as QR stores them.
pub struct Reflections<'a, T: ComplexField, D: Dim> {
    pub vectors: MatrixRef<'a, T, D, Dyn>,
    pub taus: &'a [T],
}

impl<'a, T: ComplexField, D: Dim> Reflections<'a, T, D> {
    #[inline]
    pub fn new(vectors: MatrixRef<'a, T, D, impl Dim>, taus: &'a [T]) -> Self {
        Self { vectors: read_as(vectors), taus }
    }

    #[inline]
    pub fn sequence(&self) -> HouseholderSequence<'a, T, D> {
        HouseholderSequence::new(self.vectors, VectorRef::from(self.taus))
    }
}

impl<T: ComplexField, D: Dim> Operator<T> for Reflections<'_, T, D> {
    #[inline]
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        #[inline(always)]
        fn generic<T: ComplexField, D: Dim, K: Dim, M: Mode>(
            this: &Reflections<'_, T, D>,
            x: &mut MatrixMut<'_, T, Dyn, K>,
            action: Action<M>,
        ) {
            let q = if action.reverses() { this.sequence().adjoint() } else { this.sequence() };
            x.top_rows_mut(this.vectors.nrows()).view_mut().into_dynamic().apply_on_the_left(q);
        }
        precompiled_solve!(Reflections<'_, T, D>, D)(self, x, action)
    }

    fn determinant(&self) -> Determinant<T> {
        Determinant::of(self.taus.iter().map(|&tau| reflection_determinant(tau)))
    }
}

/// `det(I - τ v vᴴ) = 1 - τ ‖v‖² = -(τ / |τ|)²`, since a unitary reflection has `|τ|² ‖v‖² = 2 Re τ`.
pub fn reflection_determinant<T: ComplexField>(tau: T) -> T {
    if tau.is_zero() { T::one() } else { -tau.sign() * tau.sign() }
}

/// The real parts of a diagonal. Solves use the first `rank` entries, and leave zeros in the other unknowns.
pub struct Diagonal<'a, U> {
    pub diagonal: VectorRef<'a, U>,
    pub rank: usize,
}

impl<T: ComplexField, U: ComplexField<Real = T::Real>> Operator<T> for Diagonal<'_, U> {
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        #[inline(always)]
        fn generic<T: ComplexField, U: ComplexField<Real = T::Real>, K: Dim, M: Mode>(
            &Diagonal { diagonal, rank }: &Diagonal<'_, U>,
            x: &mut MatrixMut<'_, T, Dyn, K>,
            _: Action<M>,
        ) {
            for (i, j) in (0..x.ncols()).flat_map(|j| (0..diagonal.len()).map(move |i| (i, j))) {
                x[(i, j)] = match M::INVERTS {
                    false => x[(i, j)].scale(diagonal[i].real()),
                    true if i < rank => x[(i, j)].unscale(diagonal[i].real()),
                    true => T::zero(),
                };
            }
        }
        precompiled_for_dynamic!(
            generic::<T, U, K, M>, fn(&Diagonal<'_, U>, &mut MatrixMut<'_, T, Dyn, K>, Action<M>); ; K, U = T, M = Solve
        )(self, x, action)
    }

    fn determinant(&self) -> Determinant<T> {
        Determinant::of(self.diagonal.iter().map(|x| T::from_real(x.real())))
    }
}

/// The first zero on the diagonal.
#[inline]
pub fn zero_pivot<T: ComplexField>(a: MatrixRef<'_, T>) -> Option<usize> {
    #[inline]
    fn generic<T: ComplexField>(a: MatrixRef<'_, T>) -> Option<usize> {
        (0..a.nrows().min(a.ncols())).find(|&k| a[(k, k)].is_zero())
    }
    precompiled!(generic::<T>, fn(MatrixRef<'_, T>) -> Option<usize>)(a)
}

/// A matrix that has orthonormal columns, of at most `D` rows.
pub struct Orthonormal<'a, T, D, F> {
    pub columns: MatrixRef<'a, T, D, Dyn>,
    /// Finds the determinant of a square one, which takes a factorization.
    pub determinant: F,
}

impl<'a, T: ComplexField, D: Dim, F: Fn(MatrixRef<'a, T, D, Dyn>) -> T> Operator<T> for Orthonormal<'a, T, D, F> {
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        #[inline(always)]
        fn generic<T: ComplexField, D: Dim, K: Dim, M: Mode>(
            columns: &MatrixRef<'_, T, D, Dyn>,
            x: &mut MatrixMut<'_, T, Dyn, K>,
            action: Action<M>,
        ) {
            let q = columns.into_dynamic();
            let (rows, cols) = columns.shape();
            let result: Matrix<T, AtMost<D>, K> = match action.reverses() {
                false => evaluate_as(q * x.top_rows(cols).into_dynamic()),
                true => evaluate_as(q.adjoint() * x.top_rows(rows).into_dynamic()),
            };
            x.top_rows_mut(result.nrows()).assign(&result);
        }
        precompiled_solve!(MatrixRef<'_, T, D, Dyn>, D)(&self.columns, x, action)
    }

    fn determinant(&self) -> Determinant<T> {
        Determinant::of([(self.determinant)(self.columns)])
    }
}
