//! Writes a matrix as assembled and unsymmetric, whatever its shape, since SciPy reads no other type.

use crate::element::{Element, Part};
use crate::options::FileFormat;
use fusemat_core_expr::MatrixRef;
use fusemat_core_expr::internal::Shape;
use fusemat_sparse::CscMatrix;
use std::io::{self, Write};

const COLUMNS: usize = 80;
/// The longest `f64`, and a blank before it.
const REAL_WIDTH: usize = 26;
const INTEGER_WIDTH: usize = 21;

/// Numbers that stand in fields of one width.
#[derive(Clone, Copy)]
struct Section {
    count: usize,
    width: usize,
    is_real: bool,
}

impl Section {
    fn of_indices(count: usize, largest: usize) -> Self {
        Self { count, width: largest.to_string().len() + 1, is_real: false }
    }

    fn per_line(self) -> usize {
        COLUMNS / self.width
    }

    fn lines(self) -> usize {
        self.count.div_ceil(self.per_line())
    }

    fn format(self) -> String {
        let (letter, decimals) = if self.is_real { ('E', ".16") } else { ('I', "") };
        format!("({}{letter}{}{decimals})", self.per_line(), self.width)
    }

    fn write<P: Part>(self, out: &mut impl Write, numbers: impl Iterator<Item = P>) -> io::Result<()> {
        let mut text = Vec::new();
        for (k, number) in (1..).zip(numbers) {
            text.clear();
            number.write_text(&mut text)?;
            text.make_ascii_uppercase();
            // Without a point, Fortran would put one before the last 16 digits.
            if let Some(end) = text.iter().position(|&byte| byte == b'E').filter(|_| !text.contains(&b'.')) {
                text.splice(end..end, *b".0");
            }
            out.write_all(&[b' '; REAL_WIDTH][..self.width - text.len()])?;
            out.write_all(&text)?;
            if k % self.per_line() == 0 || k == self.count {
                out.write_all(b"\n")?;
            }
        }
        Ok(())
    }
}

fn write<T: Element>(
    out: &mut impl Write,
    format: FileFormat,
    ((rows, cols), entries): (Shape, usize),
    starts: impl Iterator<Item = usize>,
    indices: impl Iterator<Item = usize>,
    values: impl Iterator<Item = T>,
) -> io::Result<()> {
    let (is_real, parts) = (T::Part::LETTER == 'f', 1 + usize::from(T::IS_COMPLEX));
    let sections = [
        Section::of_indices(cols + 1, entries + 1),
        Section::of_indices(entries, rows),
        Section { count: entries * parts, width: if is_real { REAL_WIDTH } else { INTEGER_WIDTH }, is_real },
    ];
    let [first, second, third] = sections.map(Section::lines);
    let field = match (T::IS_COMPLEX, is_real) {
        (true, _) => 'c',
        (_, true) => 'r',
        _ => 'i',
    };
    let mut letters = format!("{field}ua");
    writeln!(out, "{:72}{:8}", "Written by fusemat", "A")?;
    write!(out, "{:14}{first:14}{second:14}{third:14}", first + second + third)?;
    if format == FileFormat::HarwellBoeing {
        // The lines of right-hand sides.
        write!(out, "{:14}", 0)?;
        letters.make_ascii_uppercase();
    }
    writeln!(out, "\n{letters:14} {rows:13} {cols:13} {entries:13} {:13}", 0)?;
    let [first, second, third] = sections.map(Section::format);
    writeln!(out, "{first:16}{second:16}{third:20}")?;
    sections[0].write(out, starts.map(|start| start as u64 + 1))?;
    sections[1].write(out, indices.map(|index| index as u64 + 1))?;
    sections[2].write(out, values.flat_map(|value| value.split().into_iter().take(parts)))
}

pub fn write_sparse<T: Element>(out: &mut impl Write, format: FileFormat, a: &CscMatrix<T, usize>) -> io::Result<()> {
    let (starts, indices) = (a.starts().iter().copied(), a.indices().iter().copied());
    write(out, format, (a.shape(), a.nnz()), starts, indices, a.values().iter().copied())
}

/// Each coefficient is an entry, so that a zero keeps its sign.
pub fn write_dense<T: Element>(out: &mut impl Write, format: FileFormat, a: MatrixRef<'_, T>) -> io::Result<()> {
    let (rows, cols) = a.shape();
    write(out, format, (a.shape(), a.len()), (0..=cols).map(|col| col * rows), (0..a.len()).map(|k| k % rows), a.iter())
}
