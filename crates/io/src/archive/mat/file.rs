//! Tells the level of a file, and reads the values of its variables.

use super::codes::HEADER_LEN;
use super::stored::{Listing, Places, Stored};
use super::{level_4, level_5};
use crate::archive::variable::{Budget, Variable, check_starts};
use crate::coordinates::{Entries, Symmetry};
use crate::element::{Element, zero};
use crate::error::{Outcome, fail};
use crate::memory::check_reserved;
use crate::options::ReadOptions;
use fusemat_core_expr::StorageOrder;
use fusemat_core_expr::internal::Shape;
use fusemat_sparse::{SparseIndex, SparseMatrix};

pub struct MatFile {
    /// The file, and then each compressed variable as it expands.
    buffers: Vec<Vec<u8>>,
    stored: Vec<Option<Stored>>,
}

impl Stored {
    #[inline]
    fn value<T: Element>(&self, buffer: &[u8], k: usize) -> Outcome<T> {
        let im = self.im.as_ref().map_or(Ok(zero()), |im| im.get(buffer, k));
        let value = self.re.get(buffer, k).and_then(|re| Ok(T::join(re, im?)));
        value.map_err(|error| error.within(format_args!("value {}", k + 1)))
    }

    fn len(&self) -> usize {
        self.re.len().min(self.im.as_ref().map_or(usize::MAX, |im| im.len()))
    }
}

impl MatFile {
    pub fn new(bytes: Vec<u8>, variables: &mut Vec<Variable>, budget: &mut Budget<'_>) -> Outcome<Self> {
        let mut listing = Listing { variables, stored: Vec::new(), budget };
        let is_hdf5 = bytes.starts_with(b"\x89HDF");
        let mut buffers = Vec::new();
        match bytes.get(HEADER_LEN - 4..HEADER_LEN) {
            // Level 5 starts with text, and level 4 with a small integer.
            _ if bytes.iter().take(4).any(|&byte| byte == 0) || bytes.is_empty() => {
                level_4::list(&bytes, &mut listing)?
            }
            Some([0, 1, b'I', b'M']) => buffers = level_5::list(&bytes, false, &mut listing)?,
            Some([1, 0, b'M', b'I']) => buffers = level_5::list(&bytes, true, &mut listing)?,
            version if is_hdf5 || matches!(version, Some([0, 2, b'I', b'M'] | [2, 0, b'M', b'I'])) => {
                return Err(fail!(
                    Unsupported,
                    "version 7.3 of `.mat` is HDF5, which is not read; save it again with `-v7`"
                ));
            }
            _ => {
                return Err(fail!(
                    Malformed,
                    "the file does not start as a `.mat` file does; save it again with `-v7`"
                ));
            }
        }
        buffers.insert(0, bytes);
        Ok(Self { buffers, stored: listing.stored })
    }

    fn numbers<T: Element>(&self, index: usize) -> Outcome<(&Stored, &[u8])> {
        let stored = self.stored[index].as_ref().ok_or_else(|| fail!(Mismatch, "the variable holds no numbers"))?;
        if stored.im.is_some() {
            T::refuse_complex()?;
        }
        Ok((stored, &self.buffers[stored.re.buffer]))
    }

    /// The coefficients of a dense variable, by columns.
    pub fn values<T: Element>(&self, index: usize) -> Outcome<Vec<T>> {
        let (stored, buffer) = self.numbers::<T>(index)?;
        let mut values = Vec::new();
        check_reserved(values.try_reserve_exact(stored.len()))?;
        (0..stored.len()).try_for_each(|k| stored.value(buffer, k).map(|value| values.push(value)))?;
        Ok(values)
    }

    pub fn sparse<T: Element, O: StorageOrder, I: SparseIndex>(
        &self,
        index: usize,
        shape: Shape,
        options: &ReadOptions,
    ) -> Outcome<SparseMatrix<T, O, I>> {
        let (stored, buffer) = self.numbers::<T>(index)?;
        let new_entries = |len: usize| Entries::new::<O>(shape, Symmetry::General, len as u128, options);
        match &stored.places {
            Places::Columns { starts, rows } => {
                options.check_memory(shape, starts.len() as u128 * size_of::<u32>() as u128)?;
                let starts: Vec<i64> = starts.to_vec(buffer)?;
                let mut entries = new_entries(check_starts(&starts, shape.1, stored.len().min(rows.len()))?)?;
                for (col, ends) in (0..).zip(starts.windows(2)) {
                    for k in ends[0] as usize..ends[1] as usize {
                        entries.push_checked(rows.get(buffer, k)?, col, stored.value(buffer, k)?)?;
                    }
                }
                entries.finish()
            }
            Places::Coordinates { rows, cols } => {
                let mut entries = new_entries(stored.len())?;
                for k in 0..stored.len() {
                    let [row, col] =
                        [rows, cols].map(|indices| indices.get::<i64>(buffer, k).unwrap_or(0).saturating_sub(1));
                    entries.push_checked(row, col, stored.value(buffer, k)?)?;
                }
                entries.finish()
            }
            Places::All => unreachable!("the variable is sparse"),
        }
    }
}
