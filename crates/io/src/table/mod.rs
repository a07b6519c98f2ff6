//! CSV files and plain tables, as spreadsheets save them and people type them.

mod ambiguity;
mod cells;
mod columns;
mod comments;
mod damage;
mod detect;
mod fields;
mod heading;
mod layout;
mod lines;
mod names;
mod octave;
mod pattern;
mod text;

use crate::element::{Element, Part};
use crate::error::{FileError, Outcome, fail};
use crate::memory;
use crate::options::ReadOptions;
use crate::scan::Scan;
use crate::source::Source;
use cells::Marks;
use fusemat_core_expr::internal::Show;
use fusemat_core_expr::{MatrixRef, MatrixX, VectorRef};
use layout::Layout;
use lines::Line;
use std::io;
use std::io::Write;

/// A comment that gives the shape of a matrix which has no coefficients to show it.
const EMPTY: &str = "# empty matrix ";

/// The numbers of a table, with the names of its columns.
#[doc = example!(
    "let table: Table<f64> = io::read_table(\"Run 7\\n\\nt;x\\n0;1,5\\n\".as_bytes(), &ReadOptions::new())?;",
    "assert!(table.names == [\"t\", \"x\"] && table.values == matrix![0.0, 1.5]);"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table<T: Element> {
    /// One for each column, or none if there is no header.
    pub names: Vec<String>,
    /// A row for each line.
    pub values: MatrixX<T>,
}

impl<T: Element> Table<T> {
    /// A view of the column that has exactly this name.
    ///
    /// # Errors
    ///
    /// `Mismatch` if no column has it; the message lists the names, and suggests one that is near. `Ambiguous` if
    /// several do.
    #[doc = example!(
        "let table: Table<f64> = io::read_table(\"depth,flow\\n1.5,20\\n2.5,30\\n\".as_bytes(), &ReadOptions::new())?;",
        "assert_eq!(table.column(\"flow\")?, vector![20.0, 30.0]);",
        "assert!(table.column(\"Depth\").unwrap_err().to_string().contains(\"did you mean `depth`?\"));"
    )]
    #[doc(alias("col", "get"))]
    pub fn column(&self, name: &str) -> Result<VectorRef<'_, T>, FileError> {
        let (j, rows) = (names::find(&self.names, name)?, self.values.nrows());
        let cols = self.values.ncols();
        if j >= cols {
            return Err(fail!(Mismatch, "the table has {} names, but only {cols} columns", self.names.len()));
        }
        Ok(self.values.as_slice()[j * rows..][..rows].into())
    }

    /// A copy of the columns that have these names, in the order given.
    ///
    /// # Errors
    ///
    /// As for [`column`](Self::column); `TooLarge`, if memory is refused.
    #[doc = example!(
        "let table: Table<f64> = io::read_table(\"x,y,z\\n1.5,2.5,3.5\\n\".as_bytes(), &ReadOptions::new())?;",
        "assert_eq!(table.columns([\"z\", \"x\"])?, matrix![3.5, 1.5]);"
    )]
    #[doc(alias("select", "usecols"))]
    pub fn columns(&self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<MatrixX<T>, FileError> {
        let mut chosen = Vec::new();
        names.into_iter().try_for_each(|name| memory::push(&mut chosen, self.column(name.as_ref())?))?;
        let mut values: MatrixX<T> = memory::zeros((self.values.nrows(), chosen.len()))?;
        chosen.iter().enumerate().for_each(|(j, column)| values.col_mut(j).assign(column));
        Ok(values)
    }
}

pub fn read<T: Element>(source: Source<'_>, options: &ReadOptions) -> Outcome<Table<T>> {
    let text = text::decode(source.into_bytes()?)?;
    let sizes = text.trim_end().strip_prefix(EMPTY).and_then(|shape| shape.split_once_char('x'));
    if let Some((Ok(rows), Ok(cols))) = sizes.map(|(rows, cols)| (rows.parse::<usize>(), cols.parse::<usize>()))
        && rows.min(cols) == 0
    {
        options.check_dense::<T>((rows, cols))?;
        return Ok(Table { names: Vec::new(), values: MatrixX::zeros(rows, cols) });
    } else if let Some(values) = octave::read(&text, options)? {
        return Ok(Table { names: Vec::new(), values });
    }
    let layout = detect::layout(&text, options)?;
    let (columns, names) = columns::select(&layout, options)?;
    let shape = (layout.rows.len(), columns.len());
    options.check_dense::<T>(shape)?;
    let mark = options.decimal_mark.map_or_else(|| decimal_mark(&layout, &columns), Ok)?;
    let mut values: MatrixX<T> = memory::zeros(shape)?;
    for (i, row) in layout.rows.iter().enumerate() {
        let advice = if i == 0 && options.has_header.is_none() {
            " (if this line is no row, set `header` or `skip_lines`)"
        } else {
            ""
        };
        for (j, field) in layout.fields(row).at(&columns).enumerate() {
            values[(i, j)] = cells::value(&field.cell(), mark, options)
                .map_err(|error| error.within(format_args!("column {}{advice}", columns[j] + 1)).at(row.number))?;
        }
    }
    Ok(Table { names, values })
}

fn decimal_mark(layout: &Layout<'_>, columns: &[usize]) -> Outcome<char> {
    let mut marks = Marks::default();
    // Between commas, only a quoted field can have one.
    let is_plain = |row: &Line<'_>| !row.text.contains(if layout.separator == b',' { '"' } else { ',' });
    if layout.rows.iter().all(is_plain) {
        return Ok('.');
    }
    for row in &layout.rows {
        layout.fields(row).at(columns).for_each(|field| marks.observe(row.number, &field.cell()));
    }
    marks.decide()
}

pub fn write<T: Element>(out: &mut impl Write, matrix: MatrixRef<'_, T>, separator: u8) -> io::Result<()> {
    if matrix.is_empty() {
        return writeln!(out, "{EMPTY}{}", Show(matrix.shape()));
    }
    let mut imaginary = Vec::new();
    for (i, j) in (0..matrix.nrows()).flat_map(|i| (0..matrix.ncols()).map(move |j| (i, j))) {
        let [re, im] = matrix[(i, j)].split();
        re.write_text(out)?;
        if T::IS_COMPLEX {
            imaginary.clear();
            im.write_text(&mut imaginary)?;
            out.write_all(&[if imaginary[0] == b'-' { &b""[..] } else { b"+" }, &imaginary, b"j"].concat())?;
        }
        out.write_all(&[if j + 1 < matrix.ncols() { separator } else { b'\n' }])?;
    }
    Ok(())
}
