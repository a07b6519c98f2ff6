//! The five layouts of `scipy.sparse.save_npz`.

use super::entries::NpzFile;
use crate::archive::variable::check_starts;
use crate::coordinates::{Entries, Symmetry};
use crate::element::Element;
use crate::error::{FileError, Outcome, fail, quoted};
use crate::npy::Header;
use crate::options::ReadOptions;
use fusemat_core_expr::StorageOrder;
use fusemat_core_expr::internal::Shape;
use fusemat_sparse::{SparseIndex, SparseMatrix};
use std::io::Read;

/// Where a coefficient lies among the values of an array.
fn position<const RANK: usize>(header: &Header, index: [usize; RANK]) -> usize {
    let (axes, step) = (index.iter().zip(&header.shape), |position, (index, len)| position * len + index);
    if header.is_by_columns { axes.rev().fold(0, step) } else { axes.fold(0, step) }
}

fn misfit() -> FileError {
    fail!(Malformed, "the arrays of the sparse matrix do not have shapes that fit together")
}

impl NpzFile {
    /// The name of the layout, which is a string of bytes or of wide characters.
    fn layout(&self) -> Outcome<Vec<u8>> {
        self.with_entry(self.find("format")?, |mut reader| {
            Header::read_text(&mut reader)?;
            let mut letters = Vec::new();
            reader.take(64).read_to_end(&mut letters)?;
            letters.retain(|&letter| letter != 0);
            Ok(letters)
        })
    }

    /// The zeros that fill blocks and diagonals are left out. An array of one dimension is a column.
    pub fn sparse<T: Element, O: StorageOrder, I: SparseIndex>(
        &self,
        shape: Shape,
        options: &ReadOptions,
    ) -> Outcome<SparseMatrix<T, O, I>> {
        let layout = self.layout()?;
        let integers = |name: &str| self.array::<i64>(name, options);
        let is_vector = integers("shape")?.1.len() == 1;
        let (data, values) = self.array::<T>("data", options)?;
        let mut entries = Entries::new::<O>(shape, Symmetry::General, values.len() as u128, options)?;
        match (&layout[..], &data.shape[..]) {
            (b"csr" | b"csc", &[len]) => {
                let (starts, indices) = (integers("indptr")?.1, integers("indices")?.1);
                let by_rows = layout == b"csr" && !is_vector;
                check_starts(&starts, if by_rows { shape.0 } else { shape.1 }, len.min(indices.len()))?;
                for (lane, ends) in (0..).zip(starts.windows(2)) {
                    for k in ends[0] as usize..ends[1] as usize {
                        let (row, col) = if by_rows { (lane, indices[k]) } else { (indices[k], lane) };
                        entries.push_checked(row, col, values[k])?;
                    }
                }
            }
            (b"coo", &[len]) if self.find("coords").is_ok() => {
                let (header, coords) = integers("coords")?;
                (header.shape == [2 - usize::from(is_vector), len]).then_some(()).ok_or_else(misfit)?;
                for (k, &value) in values.iter().enumerate() {
                    let col = if is_vector { 0 } else { coords[position(&header, [1, k])] };
                    entries.push_checked(coords[position(&header, [0, k])], col, value)?;
                }
            }
            (b"coo", &[len]) => {
                let (rows, cols) = (integers("row")?.1, integers("col")?.1);
                (rows.len() == len && cols.len() == len).then_some(()).ok_or_else(misfit)?;
                for ((row, col), value) in rows.into_iter().zip(cols).zip(values) {
                    let (row, col) = if is_vector { (col, row) } else { (row, col) };
                    entries.push_checked(row, col, value)?;
                }
            }
            (b"bsr", &[len, height @ (1..), width @ (1..)])
                if shape.0.is_multiple_of(height) && shape.1.is_multiple_of(width) =>
            {
                let (starts, indices) = (integers("indptr")?.1, integers("indices")?.1);
                check_starts(&starts, shape.0 / height, len.min(indices.len()))?;
                for (lane, ends) in starts.windows(2).enumerate() {
                    for k in ends[0] as usize..ends[1] as usize {
                        for (i, j) in (0..height).flat_map(|i| (0..width).map(move |j| (i, j))) {
                            let value = values[position(&data, [k, i, j])];
                            let col = indices[k].saturating_mul(width as i64).saturating_add(j as i64);
                            if !value.is_zero() {
                                entries.push_checked((lane * height + i) as i64, col, value)?;
                            }
                        }
                    }
                }
            }
            (b"dia", &[count, len]) => {
                let offsets = integers("offsets")?.1;
                (offsets.len() == count).then_some(()).ok_or_else(misfit)?;
                for (k, offset) in offsets.into_iter().enumerate() {
                    for col in 0..len.min(shape.1) {
                        let value = values[position(&data, [k, col])];
                        let row = usize::try_from(col as i128 - i128::from(offset)).ok();
                        if let Some(row) = row.filter(|&row| row < shape.0 && !value.is_zero()) {
                            entries.push((row, col, value))?;
                        }
                    }
                }
            }
            (b"csr" | b"csc" | b"coo" | b"bsr" | b"dia", _) => return Err(misfit()),
            _ => return Err(fail!(Unsupported, "the sparse format {} is unknown", quoted(&layout))),
        }
        entries.finish()
    }
}
