//! The matrices of the sparse rows.

use fusemat::prelude::*;

/// The entries of a square matrix.
#[derive(Clone, Default)]
pub struct Triplets {
    pub n: usize,
    pub rows: Vec<u32>,
    pub cols: Vec<u32>,
    pub values: Vec<f64>,
}

/// The name, the side and the dimensions of each grid.
pub const GRIDS: [(&str, usize, u32); 2] = [("2-D", 500, 2), ("3-D", 40, 3)];

impl Triplets {
    pub fn collect(n: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let (rows, cols, values) = entries.into_iter().map(|(i, j, value)| (i as u32, j as u32, value)).collect();
        Self { n, rows, cols, values }
    }

    /// The Laplacian of a grid, row by row.
    pub fn laplacian(side: usize, dimensions: u32) -> Self {
        let (n, strides) = (side.pow(dimensions), (0..dimensions).map(|axis| side.pow(axis)));
        let row = |i: usize| {
            let before =
                strides.clone().rev().filter(move |s| !(i / s).is_multiple_of(side)).map(move |s| (i, i - s, -1.0));
            let after = strides.clone().filter(move |s| i / s % side + 1 < side).map(move |s| (i, i + s, -1.0));
            before.chain([(i, i, f64::from(2 * dimensions))]).chain(after)
        };
        Self::collect(n, (0..n).flat_map(row))
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.values.len()).map(|k| (self.rows[k] as usize, self.cols[k] as usize, self.values[k]))
    }

    pub fn shuffled(&self) -> Self {
        let mut keyed: Vec<_> = VectorXd::random_seeded(self.values.len(), 1).iter().zip(self.iter()).collect();
        keyed.sort_by(|x, y| x.0.total_cmp(&y.0));
        Self::collect(self.n, keyed.into_iter().map(|pair| pair.1))
    }

    pub fn to_csc(&self) -> CscMatrix<f64> {
        CscMatrix::from_coordinates(self.n, self.n, &self.rows, &self.cols, &self.values).unwrap()
    }

    pub fn for_faer(&self) -> Vec<faer::sparse::Triplet<u32, u32, f64>> {
        self.iter().map(|(i, j, value)| faer::sparse::Triplet::new(i as u32, j as u32, value)).collect()
    }

    pub fn to_faer(&self) -> faer::sparse::SparseColMat<u32, f64> {
        faer::sparse::SparseColMat::try_new_from_triplets(self.n, self.n, &self.for_faer()).unwrap()
    }

    pub fn for_sprs(&self) -> sprs::TriMatI<f64, u32> {
        sprs::TriMatI::from_triplets((self.n, self.n), self.rows.clone(), self.cols.clone(), self.values.clone())
    }
}
