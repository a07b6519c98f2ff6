//! CSV files and plain tables, as spreadsheets save them and people type them.

mod cells;
mod fields;
mod layout;

use crate::element::Part;
use crate::error::quoted;
use crate::source::Source;
use crate::vocabulary::*;
use cells::{Content, Marks, content};
use layout::Layout;
use std::io;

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

/// UTF-8, or Latin-1 failing that, with `\n` for every line end.
fn decode(bytes: Vec<u8>) -> Outcome<String> {
    if bytes.contains(&0) {
        let kind = if bytes.starts_with(b"PK") || bytes.starts_with(&[0xd0, 0xcf]) {
            "a workbook or an archive; save it as CSV"
        } else {
            "not text"
        };
        return Err(fail!(Malformed, "the file is {kind}"));
    }
    let text =
        String::from_utf8(bytes).unwrap_or_else(|error| error.into_bytes().into_iter().map(char::from).collect());
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// What a column has shown so far.
#[derive(Clone, Copy, Default)]
struct Seen {
    any: bool,
    number: bool,
    text: bool,
}

pub fn read<T: Element>(source: Source<'_>, options: &ReadOptions) -> Outcome<Table<T>> {
    let text = decode(source.into_bytes()?)?;
    let sizes = text.trim_end().strip_prefix(EMPTY).and_then(|shape| shape.split_once('x'));
    if let Some((Ok(rows), Ok(cols))) = sizes.map(|(rows, cols)| (rows.parse::<usize>(), cols.parse::<usize>()))
        && rows.min(cols) == 0
    {
        options.check_dense::<T>((rows, cols))?;
        return Ok(Table { names: Vec::new(), values: MatrixX::zeros(rows, cols) });
    }
    let layout = Layout::of(&text, options)?;
    let (columns, names) = columns(&layout, options)?;
    options.check_dense::<T>((layout.rows.len(), columns.len()))?;
    let mark = options.decimal_mark.map_or_else(|| decimal_mark(&layout, &columns), Ok)?;
    let mut values = MatrixX::zeros(layout.rows.len(), columns.len());
    for (i, &(line, text)) in layout.rows.iter().enumerate() {
        let fields = layout.fields(text);
        for (j, &column) in columns.iter().enumerate() {
            let value = cells::value(fields.get(column).map_or("", |field| field), mark);
            let advice = if i == 0 && options.has_header.is_none() {
                " (if this line is no row, set `header` or `skip_lines`)"
            } else {
                ""
            };
            values[(i, j)] =
                value.map_err(|error| error.within(format_args!("column {}{advice}", column + 1)).at(line))?;
        }
    }
    Ok(Table { names, values })
}

fn decimal_mark(layout: &Layout<'_>, columns: &[usize]) -> Outcome<char> {
    let mut marks = Marks::default();
    // Between commas, only a quoted field can have one.
    let is_plain = |line: &layout::Line<'_>| !line.1.contains(if layout.separator == b',' { '"' } else { ',' });
    if layout.rows.iter().all(is_plain) {
        return Ok('.');
    }
    for &(line, text) in &layout.rows {
        let fields = layout.fields(text);
        columns.iter().filter_map(|&column| fields.get(column)).for_each(|field| marks.observe(line, field));
    }
    marks.decide()
}

/// The fields that hold the matrix, and their names. It refuses rows of different lengths.
fn columns(layout: &Layout<'_>, options: &ReadOptions) -> Outcome<(Vec<usize>, Vec<String>)> {
    let (first, mut seen) = (layout.rows[0].0, Vec::new());
    for &(line, text) in &layout.rows {
        if text.matches('"').count() % 2 == 1 {
            return Err(fail!(Malformed, "a quote is not closed").at(line));
        }
        let fields = layout.fields(text);
        if line == first {
            seen = vec![Seen::default(); fields.len()];
        } else if fields.len() != seen.len() {
            // Some rows of a single column have no decimal comma.
            let advice = if layout.separator == b',' && fields.len().max(seen.len()) == 2 {
                "; if its commas are decimal, set `decimal_mark`"
            } else {
                ""
            };
            let count = |len: usize| format!("{len} {}", if len == 1 { "cell" } else { "cells" });
            return Err(fail!(
                Malformed,
                "the row has {}, but line {first} has {}{advice}",
                count(fields.len()),
                count(seen.len())
            )
            .at(line));
        }
        for (seen, field) in seen.iter_mut().zip(&fields).filter(|(seen, _)| !seen.number) {
            let own = content(field);
            *seen = Seen {
                any: seen.any || own != Content::Empty,
                number: own == Content::Number,
                text: seen.text || own == Content::Text,
            };
        }
    }
    let mut header = layout.header.map_or(Vec::new(), |header| layout.fields(header.1));
    // Some files label the header itself, as in `Data: y x`.
    if header.len() == seen.len() + 1 && header[0].ends_with(':') {
        header.remove(0);
    }
    // Names that are parted by blanks may have blanks in them, and a title is seldom as long as a header.
    let is_delimited = layout.separator != fields::BLANKS && layout.separator != b'\n';
    let is_word = |name: &str| !name.is_empty() && !name.contains(' ');
    let named = match &header[..] {
        [line] if layout.separator == b'\n' && line.split([',', ';', '\t']).all(is_word) => {
            line.split([',', ';', '\t']).count()
        }
        _ if is_delimited && header.iter().all(|name| !name.is_empty()) => header.len(),
        _ => 0,
    };
    if named > seen.len() && !options.skips_text {
        let advice = "if it is a title, set `skip_lines`";
        return Err(
            fail!(Malformed, "the header names {named} columns, but the rows have {}; {advice}", seen.len()).at(first)
        );
    }
    // R quotes the names, and gives the labels of the rows none.
    if !header.is_empty() && header.len() + 1 == seen.len() {
        let is_quoted = |line: &layout::Line<'_>| line.1.starts_with('"') && line.1.matches('"').count() == 2;
        let is_from_r = layout.header.is_some_and(|line| line.1.starts_with('"')) && layout.rows.iter().all(is_quoted);
        if is_from_r || options.has_header == Some(true) {
            header.insert(0, "".into());
        } else if is_delimited && header.len() > 1 && seen[0].number && header.iter().all(|name| is_word(name)) {
            let advice = "set `header` if the first column labels the rows, or `skip_lines` if this is a title";
            return Err(fail!(Ambiguous, "the line above names all columns but one; {advice}").at(first));
        }
    }
    let has_names = header.len() == seen.len() || (header.len() > seen.len() && is_delimited);
    let is_named = |j: usize| has_names && !header[j].is_empty();
    // R and pandas write the labels of the rows in a first column that has no name.
    let leading = seen.iter().take_while(|seen| !seen.any).count();
    let is_labels =
        |j: usize| j == leading && has_names && !is_named(j) && j + 1 < seen.len() && (j + 1..seen.len()).all(is_named);
    let mut columns = Vec::new();
    for (j, own) in seen.iter().enumerate().filter(|&(j, own)| (own.any || is_named(j)) && !is_labels(j)) {
        if own.number || !own.text {
            columns.push(j);
        } else if !options.skips_text {
            let text = quoted(layout.fields(layout.rows[0].1)[j].as_bytes());
            return Err(fail!(
                Mismatch,
                "column {} holds text, such as {text}; `skip_text_columns` leaves it out",
                j + 1
            )
            .at(first));
        }
    }
    if columns.is_empty() {
        return Err(fail!(Malformed, "no column holds numbers").at(first));
    }
    let names = columns.iter().filter(|_| has_names).map(|&j| header[j].to_string()).collect();
    Ok((columns, names))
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
