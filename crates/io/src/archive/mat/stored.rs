//! Where the numbers of each variable lie, once a file has been parsed.

use crate::archive::variable::{Budget, Variable};
use crate::binary::Encoding;
use crate::element::Part;
use crate::error::Outcome;
use crate::memory;
use std::ops::Range;

/// Real numbers in one of the buffers of a file.
#[derive(Clone)]
pub struct Numbers {
    pub buffer: usize,
    pub bytes: Range<usize>,
    pub encoding: Encoding,
}

impl Numbers {
    pub fn len(&self) -> usize {
        self.bytes.len() / self.encoding.size
    }

    /// The range lies inside.
    pub fn part(&self, range: Range<usize>) -> Self {
        let [start, end] = [range.start, range.end].map(|k| self.bytes.start + k * self.encoding.size);
        Self { bytes: start..end, ..*self }
    }

    /// Number `k`, given its buffer.
    #[inline]
    pub fn get<P: Part>(&self, buffer: &[u8], k: usize) -> Outcome<P> {
        self.encoding.read(&buffer[self.bytes.clone()][k * self.encoding.size..][..self.encoding.size])
    }

    pub fn to_vec<P: Part>(&self, buffer: &[u8]) -> Outcome<Vec<P>> {
        let mut all = Vec::new();
        memory::check_reserved(all.try_reserve_exact(self.len()))?;
        (0..self.len()).try_for_each(|k| self.get(buffer, k).map(|number| all.push(number)))?;
        Ok(all)
    }
}

/// Which coefficients the values of a variable are.
pub enum Places {
    All,
    /// Compressed columns, which count from 0.
    Columns {
        starts: Numbers,
        rows: Numbers,
    },
    /// A row and a column for each, which count from 1.
    Coordinates {
        rows: Numbers,
        cols: Numbers,
    },
}

/// All the numbers of a variable lie in one buffer.
pub struct Stored {
    pub places: Places,
    pub re: Numbers,
    pub im: Option<Numbers>,
}

/// The variables that have been found.
pub struct Listing<'a, 'b> {
    pub variables: &'a mut Vec<Variable>,
    /// There is none for a variable that holds no numbers.
    pub stored: Vec<Option<Stored>>,
    pub budget: &'a mut Budget<'b>,
}

impl Listing<'_, '_> {
    pub fn push(&mut self, variable: Variable, stored: Option<Stored>) -> Outcome<()> {
        let bytes = size_of::<(Variable, Stored)>() + variable.name.len() + size_of_val(&variable.shape[..]);
        self.budget.spend(bytes as u64)?;
        memory::push(self.variables, variable)?;
        memory::push(&mut self.stored, stored)
    }
}
