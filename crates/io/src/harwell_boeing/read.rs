//! Reads the matrix. Right-hand sides that follow it are left out.

use super::fortran::Format;
use crate::coordinates::{Entries, Symmetry};
use crate::element::{Element, parse, zero};
use crate::error::{Outcome, fail, quoted};
use crate::memory::{self, addressable};
use crate::options::{ReadOptions, is_boeing_type};
use crate::source::{Lines, Source, words};
use fusemat_core_expr::StorageOrder;
use fusemat_core_expr::internal::Shape;
use fusemat_sparse::{SparseIndex, SparseMatrix};

struct Header {
    /// The real numbers in a value: 0 for a pattern, and 2 for a complex matrix.
    parts: usize,
    symmetry: Symmetry,
    is_elemental: bool,
    shape: Shape,
    /// The columns, or the elements.
    lists: usize,
    indices: usize,
    /// Those of the pointers, the indices and the values.
    formats: Vec<Format>,
    has_right_hand_sides: bool,
}

fn header_line<'a>(lines: &'a mut Lines<'_>) -> Outcome<&'a [u8]> {
    lines.next()?.ok_or_else(|| fail!(Malformed, "the file ends in its header"))
}

/// The first few words, of which there are at least 3.
fn sizes(line: &[u8], what: &str) -> Outcome<Vec<usize>> {
    let sizes = words(line).take(5).map_while(|word| parse::<u64>(word).ok());
    let sizes = sizes.map(addressable).collect::<Outcome<Vec<_>>>()?;
    if sizes.len() < 3 { Err(fail!(Malformed, "{} is not the line of {what}", quoted(line))) } else { Ok(sizes) }
}

/// The outermost parentheses, with what they enclose.
fn groups(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut depth = 0_i64;
    let ends_a_group = move |&byte: &u8| {
        depth += i64::from(byte == b'(') - i64::from(byte == b')');
        byte == b')' && depth == 0
    };
    line.split_inclusive(ends_a_group).map(<[u8]>::trim_ascii).filter(|group| !group.is_empty())
}

impl Header {
    fn read(lines: &mut Lines<'_>) -> Outcome<Self> {
        header_line(lines)?;
        let cards = sizes(header_line(lines)?, "counts of a Harwell-Boeing file")?;
        let line = header_line(lines)?.trim_ascii_start();
        let letters = line.get(..3).map(<[u8]>::to_ascii_lowercase).filter(|letters| is_boeing_type(letters));
        let Some([field, symmetry, storage]) = letters.as_deref() else {
            return Err(fail!(Malformed, "{} does not start with a type of matrix, such as `RUA`", quoted(line)));
        };
        let is_elemental = *storage == b'e';
        if is_elemental && *symmetry == b'r' {
            return Err(fail!(Unsupported, "rectangular finite elements are not read; assemble the matrix first"));
        }
        let sizes = sizes(&line[3..], "sizes")?;
        let shape = (sizes[0], sizes[usize::from(!is_elemental)]);
        let symmetry = match symmetry {
            b's' => Symmetry::Symmetric,
            b'h' => Symmetry::Hermitian,
            b'z' => Symmetry::Skew,
            _ => Symmetry::General,
        };
        symmetry.check(shape)?;
        let parts = match field {
            b'p' | b'q' => 0,
            b'c' => 2,
            _ => 1,
        };
        let (line, needed) = (header_line(lines)?, 2 + parts.min(1));
        let formats = groups(line).take(needed).map(Format::parse).collect::<Outcome<Vec<_>>>()?;
        if formats.len() < needed {
            return Err(fail!(Malformed, "the type calls for {needed} formats, but the line is {}", quoted(line)));
        }
        let has_right_hand_sides = cards.get(4).is_some_and(|&count| count > 0);
        if has_right_hand_sides {
            header_line(lines)?;
        }
        Ok(Self {
            parts,
            symmetry,
            is_elemental,
            shape,
            lists: sizes[1],
            indices: sizes[2],
            formats,
            has_right_hand_sides,
        })
    }

    /// Where each list starts and the last one ends, and the indices. All count from 0.
    fn read_lists(&self, lines: &mut Lines<'_>, options: &ReadOptions) -> Outcome<[Vec<usize>; 2]> {
        let bytes = (self.lists as u128 + 1 + self.indices as u128) * size_of::<u32>() as u128;
        options.check_memory(self.shape, bytes)?;
        let (mut starts, mut indices) = (Vec::new(), Vec::new());
        self.formats[0].read::<u64>(lines, (self.lists + 1, "pointers"), &mut |pointer| {
            let start = usize::try_from(pointer).map_or(usize::MAX, |pointer| pointer.wrapping_sub(1));
            let least = if starts.len() == self.lists { self.indices } else { starts.last().copied().unwrap_or(0) };
            if start < least || start > self.indices || (starts.is_empty() && start > 0) {
                let (number, end) = (starts.len() + 1, self.indices + 1);
                return Err(fail!(
                    Malformed,
                    "the pointers must rise from 1 to {end}, but number {number} is {pointer}"
                ));
            }
            memory::push(&mut starts, start)
        })?;
        self.formats[1].read::<u64>(lines, (self.indices, "indices"), &mut |index| match (1..=self.shape.0 as u64)
            .contains(&index)
        {
            true => memory::push(&mut indices, index as usize - 1),
            false => Err(fail!(Malformed, "the index {index} is not from 1 to {}", self.shape.0)),
        })?;
        Ok([starts, indices])
    }

    /// Reads a value for each of `count` places.
    fn read_values<T: Element, I: SparseIndex>(
        &self,
        lines: &mut Lines<'_>,
        (count, places): (usize, &mut dyn Iterator<Item = Shape>),
        entries: &mut Entries<T, I>,
    ) -> Outcome<()> {
        let mut store = |value: T| places.next().map_or(Ok(()), |(row, col)| entries.push((row, col, value)));
        if self.parts == 0 {
            return (0..count).try_for_each(|_| store(T::one()));
        }
        let mut real = None;
        self.formats[2].read::<T::Part>(lines, (count * self.parts, "values"), &mut |part| match real.take() {
            Some(re) => store(T::join(re, part)),
            None if self.parts == 1 => store(T::join(part, zero())),
            None => {
                real = Some(part);
                Ok(())
            }
        })
    }
}

pub fn read<T: Element, O: StorageOrder, I: SparseIndex>(
    source: Source<'_>,
    options: &ReadOptions,
) -> Outcome<SparseMatrix<T, O, I>> {
    let mut lines = Lines::new(source);
    read_lines(&mut lines, options).map_err(|error| error.at(lines.number.max(1)))
}

fn read_lines<T: Element, O: StorageOrder, I: SparseIndex>(
    lines: &mut Lines<'_>,
    options: &ReadOptions,
) -> Outcome<SparseMatrix<T, O, I>> {
    let header = Header::read(lines)?;
    let Header { shape, symmetry, parts, .. } = header;
    if parts == 2 {
        T::refuse_complex()?;
    }
    options.check_sparse::<T, O, I>(shape, header.indices as u128)?;
    let [starts, indices] = header.read_lists(lines, options)?;
    let lists = || starts.windows(2).map(|ends| &indices[ends[0]..ends[1]]);
    let mut matrix = if header.is_elemental {
        // An element is a dense matrix on its list of variables. One that has a symmetry gives its lower triangle.
        let first_row = |col: usize| match symmetry {
            Symmetry::General => 0,
            Symmetry::Skew => col + 1,
            _ => col,
        };
        let count: u128 = lists().flat_map(|list| (0..list.len()).map(|j| (list.len() - first_row(j)) as u128)).sum();
        let mut entries = Entries::new::<O>(shape, symmetry, count, options)?.summing_both_sides();
        let mut places = lists().flat_map(|list| {
            (0..list.len()).flat_map(move |j| list[first_row(j)..].iter().map(move |&row| (row, list[j])))
        });
        header.read_values(lines, (count as usize, &mut places), &mut entries)?;
        entries.finish()?
    } else {
        let mut entries = Entries::new::<O>(shape, symmetry, indices.len() as u128, options)?;
        let mut places = lists().enumerate().flat_map(|(col, list)| list.iter().map(move |&row| (row, col)));
        header.read_values(lines, (indices.len(), &mut places), &mut entries)?;
        entries.finish()?
    };
    if parts == 0 && header.is_elemental {
        matrix.values_mut().fill(T::one());
    }
    while let Some(line) = lines.next()? {
        if !header.has_right_hand_sides && words(line).next().is_some() {
            return Err(fail!(Malformed, "the file goes on after the entries that its header calls for"));
        }
    }
    Ok(matrix)
}
