//! The user's residuals and their derivatives, with their types erased.

use crate::derivatives::{Active, DualDim, DualOf, seeds};
use crate::scalar::Seeded;
use crate::support::{Column, vector_of};
use core::marker::PhantomData;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, MatrixMut, Operand, RealField, Scalar, Vector, VectorRef};

/// The parameters of the last evaluation, their residuals, and their ranges if they have any.
#[derive(Clone, Copy)]
pub struct Point<'a, T> {
    pub x: &'a [T],
    pub residuals: &'a [T],
    pub bounds: &'a [(T, T)],
}

pub trait Model<T: RealField> {
    /// Replaces the list with the residuals at `x`.
    fn residuals(&mut self, x: &[T], residuals: &mut Vec<T>);

    /// Writes the rows of the Jacobian from `first` on, and returns the evaluations that this took. Unless the model
    /// `is_by_rows`, those are all the rows.
    fn jacobian(&mut self, at: Point<'_, T>, first: usize, rows: MatrixMut<'_, T>) -> usize;

    fn is_by_rows(&self) -> bool {
        false
    }

    /// Whether the Jacobian comes with the residuals, at no further cost.
    fn is_jacobian_free(&self) -> bool {
        false
    }

    /// The relative error of the Jacobian.
    fn accuracy(&self) -> T {
        T::epsilon()
    }

    /// Measures that error, if it has to be measured, and looks for a way to lessen it.
    fn review(&mut self, _at: Point<'_, T>) -> Option<Review<T>> {
        None
    }
}

pub struct Review<T> {
    /// The largest relative error of a column.
    pub error: T,
    /// Whether the Jacobian will now come out better.
    pub has_improved: bool,
    pub evaluations: usize,
}

#[track_caller]
pub fn check_len(first: usize, later: usize) {
    assert!(first == later, "a function gave {first} residuals, and then {later}");
}

#[track_caller]
pub fn check_shape((rows, cols): (usize, usize), (m, n): (usize, usize)) {
    assert!((rows, cols) == (m, n), "the Jacobian is {rows}x{cols}, but there are {m} residuals and {n} parameters");
}

/// Residuals of duals.
pub struct Automatic<T: RealField, D: DualDim, F> {
    /// Writes the residuals of some seeds.
    function: F,
    /// The results of the last pass.
    duals: Vec<DualOf<T, D>>,
    parameters: usize,
}

impl<T: RealField, D: DualDim, F: FnMut(Vector<DualOf<T, D>, D>, &mut Vec<DualOf<T, D>>)> Automatic<T, D, F> {
    pub fn new(parameters: usize, function: F) -> Self {
        Self { function, duals: Vec::new(), parameters }
    }

    fn pass(&mut self, x: &[T], first: usize) {
        let _active = Active::new::<DualOf<T, D>, F>();
        self.duals.clear();
        (self.function)(seeds(x, first), &mut self.duals);
    }
}

impl<T: RealField, D: DualDim, F> Model<T> for Automatic<T, D, F>
where
    F: FnMut(Vector<DualOf<T, D>, D>, &mut Vec<DualOf<T, D>>),
{
    fn residuals(&mut self, x: &[T], residuals: &mut Vec<T>) {
        self.pass(x, 0);
        residuals.clear();
        residuals.extend(self.duals.iter().map(|y| y.primal()));
    }

    fn jacobian(&mut self, at: Point<'_, T>, _: usize, mut rows: MatrixMut<'_, T>) -> usize {
        let width = DualOf::<T, D>::WIDTH.max(1);
        for j in 0..at.x.len() {
            if j > 0 && j % width == 0 {
                self.pass(at.x, j);
                check_len(at.residuals.len(), self.duals.len());
            }
            rows.col_mut(j).assign(VectorRef::from(&self.duals[..]).map(|y| y.partials()[j % width]));
        }
        0
    }

    fn is_jacobian_free(&self) -> bool {
        self.parameters <= DualOf::<T, D>::WIDTH
    }
}

/// Calls a function of plain numbers.
#[inline]
pub fn evaluate<T: Scalar, D: Dim, M: Dim, Y: Column<T, M>>(
    function: &mut impl FnMut(Vector<T, D>) -> Y,
    x: &[T],
    residuals: &mut Vec<T>,
) {
    residuals.clear();
    residuals.extend(function(vector_of(x)).into_base().iter());
}

/// Residuals of plain numbers, and a function for their Jacobian.
pub struct Written<F, G, D>(pub F, pub G, pub PhantomData<D>);

impl<T: RealField, D: Dim, J: Operand<Scalar = T>, F, G> Model<T> for Written<F, G, D>
where
    F: FnMut(&[T], &mut Vec<T>),
    G: FnMut(Vector<T, D>) -> J,
{
    fn residuals(&mut self, x: &[T], residuals: &mut Vec<T>) {
        self.0(x, residuals);
    }

    fn jacobian(&mut self, at: Point<'_, T>, _: usize, mut rows: MatrixMut<'_, T>) -> usize {
        let jacobian = self.1(vector_of(at.x)).into_base();
        check_shape(jacobian.shape(), rows.shape());
        rows.assign(jacobian.into_dynamic());
        0
    }
}

/// So many residuals, from a function that gives one with its row of the Jacobian.
pub struct ByRows<F, D>(pub usize, pub F, pub PhantomData<D>);

impl<T: RealField, D: Dim, G: Column<T, D>, F: FnMut(usize, &Vector<T, D>) -> (T, G)> Model<T> for ByRows<F, D> {
    fn residuals(&mut self, x: &[T], residuals: &mut Vec<T>) {
        let x = vector_of(x);
        residuals.clear();
        residuals.extend((0..self.0).map(|i| self.1(i, &x).0));
    }

    fn jacobian(&mut self, at: Point<'_, T>, first: usize, mut rows: MatrixMut<'_, T>) -> usize {
        let x = vector_of(at.x);
        for i in 0..rows.nrows() {
            let gradient: Vector<T, D> = evaluate_as(self.1(first + i, &x).1);
            check_shape((self.0, gradient.len()), (self.0, x.len()));
            (0..x.len()).for_each(|j| rows[(i, j)] = gradient[j]);
        }
        0
    }

    fn is_by_rows(&self) -> bool {
        true
    }
}
