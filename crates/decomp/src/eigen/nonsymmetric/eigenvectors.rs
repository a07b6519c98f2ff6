//! The right and left eigenvectors that a solver returns.

use super::GeneralEigenOptions;
use crate::memory::store;
use crate::scaling::compare;
use crate::storage::gather_columns;
use fusemat_core_expr::{Complex, Dim, Matrix, MatrixRef, RealField, Vector};

/// The right vectors and the left ones.
#[derive(Clone, Debug)]
pub struct Eigenvectors<X: RealField, D: Dim>(pub [Option<Matrix<Complex<X>, D, D>>; 2]);

impl<X: RealField, D: Dim> Eigenvectors<X, D> {
    /// Those that are wanted, with unit columns.
    pub fn new(options: &GeneralEigenOptions, mut find: impl FnMut(bool) -> Matrix<Complex<X>, D, D>) -> Self {
        Self([(options.wants_right, false), (options.wants_left, true)].map(|(is_wanted, is_left)| {
            let mut vectors = is_wanted.then(|| find(is_left))?;
            vectors.view_mut().into_dynamic().col_iter_mut().for_each(|mut column| column.normalize());
            Some(vectors)
        }))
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

    /// Sorts the vectors by a key, and returns their old places. Equal keys keep their order, and so pairs stay
    /// together.
    pub fn sort(&mut self, keys: Vector<X, D>) -> Vector<usize, D> {
        let mut order = Vector::<usize, D>::from_fn_shaped(keys.shape(), |k, _| k);
        order.as_mut_slice().sort_unstable_by(|&i, &j| compare(keys[i], keys[j]).then(i.cmp(&j)));
        for vectors in self.0.iter_mut().flatten() {
            gather_columns(vectors.view_mut().into_dynamic(), order.clone().as_mut_slice());
        }
        order
    }
}
