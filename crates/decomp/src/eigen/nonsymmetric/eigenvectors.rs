//! The right and left eigenvectors that a solver returns.

use super::GeneralEigenOptions;
use crate::eigen::reuse::fit_optional;
use crate::error::FactorError;
use crate::memory::store;
use crate::scaling::compare;
use crate::storage::gather_columns;
use fusemat_core_expr::{Complex, Dim, Matrix, MatrixMut, MatrixRef, MatrixX, RealField, Scalar, Vector};

/// The right vectors and the left ones.
#[derive(Clone, Debug)]
pub struct Eigenvectors<X: RealField, D: Dim>(pub [Option<Matrix<Complex<X>, D, D>>; 2]);

impl<X: RealField, D: Dim> Eigenvectors<X, D> {
    pub const NONE: Self = Self([None, None]);

    /// Makes room for those that are wanted.
    pub fn fit(&mut self, options: &GeneralEigenOptions, n: usize) -> Result<(), FactorError> {
        fit_optional(&mut self.0[0], options.wants_right, (n, n))?;
        fit_optional(&mut self.0[1], options.wants_left, (n, n))
    }

    /// Has `find` write the vectors that there is room for, and gives them unit length.
    pub fn fill(&mut self, mut find: impl FnMut(bool, MatrixMut<'_, Complex<X>>)) {
        for (side, vectors) in self.0.iter_mut().enumerate() {
            let Some(vectors) = vectors else { continue };
            let mut vectors = vectors.view_mut().into_dynamic();
            find(side == 1, vectors.view_mut());
            vectors.col_iter_mut().for_each(|mut column| column.normalize());
        }
    }

    /// Takes the sides that it has room for.
    pub fn take_from(&mut self, sides: &[MatrixX<Complex<X>>; 2]) {
        self.fill(|is_left, mut vectors| vectors.assign(&sides[usize::from(is_left)]));
    }

    #[track_caller]
    pub fn into_right(self) -> Matrix<Complex<X>, D, D> {
        let [right, _] = self.0;
        right.expect("these eigenvalues were computed without right vectors")
    }

    /// Fills sides that have other dimensions.
    pub fn store_in<E: Dim>(&self, other: &mut Eigenvectors<X, E>) {
        (0..2).for_each(|side| store(&mut other.0[side], &self.0[side]));
    }

    #[track_caller]
    pub fn get(&self, is_left: bool) -> MatrixRef<'_, Complex<X>, D, D> {
        let Some(vectors) = &self.0[usize::from(is_left)] else {
            panic!("these eigenvalues were computed without {} vectors", if is_left { "left" } else { "right" })
        };
        vectors.view()
    }

    /// Sorts the vectors by their keys, with two indices for each. Equal keys keep their order, and so pairs stay
    /// together.
    pub fn sort<'a>(&mut self, keys: &[X], indices: &'a mut [usize]) -> Order<'a> {
        let (places, copy) = indices.split_at_mut(keys.len());
        places.iter_mut().enumerate().for_each(|(k, place)| *place = k);
        places.sort_unstable_by(|&i, &j| compare(keys[i], keys[j]).then(i.cmp(&j)));
        let mut order = Order { places, copy };
        self.0.iter_mut().flatten().for_each(|vectors| order.gather(vectors.view_mut().into_dynamic()));
        order
    }
}

/// The old places of sorted eigenpairs.
pub struct Order<'a> {
    places: &'a [usize],
    copy: &'a mut [usize],
}

impl Order<'_> {
    fn gather<Y: Scalar>(&mut self, columns: MatrixMut<'_, Y>) {
        self.copy.copy_from_slice(self.places);
        gather_columns(columns, self.copy);
    }

    pub fn apply<Y: Scalar>(&mut self, values: &mut Vector<Y, impl Dim>) {
        self.gather(values.view_mut().into_dynamic().transpose_mut().view_mut());
    }
}
