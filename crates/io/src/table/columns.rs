//! Picks the columns of a table that hold its matrix, and names them.

use super::cells::{Content, has_fraction};
use super::fields::{BLANKS, Field, NONE, Quotes, SAMPLE};
use super::layout::Layout;
use super::lines::Line;
use crate::error::{FileError, Outcome, fail, quoted};
use crate::memory;
use crate::options::ReadOptions;
use crate::scan::Scan;

/// What a column has shown.
#[derive(Clone, Copy, Default)]
struct Seen {
    any: bool,
    number: bool,
    text: bool,
}

/// The fields that hold the matrix, and their names.
pub fn select(layout: &Layout<'_>, options: &ReadOptions) -> Outcome<(Vec<usize>, Vec<String>)> {
    let first = &layout.rows[0];
    let (mut seen, min_len) = survey(layout)?;
    let mut header = match layout.header {
        Some(header) => memory::list(layout.fields(&header).take(layout.fields(&header).filled_len()))?,
        None => Vec::new(),
    };
    // Some files label the header itself, as in `Data: y x`.
    if header.len() == seen.len() + 1 && header[0].text.ends_with(':') {
        header.remove(0);
    }
    // The last columns may have names, and no values.
    while options.reads_missing && seen.len() < header.len().min(min_len) {
        memory::push(&mut seen, Seen::default())?;
    }
    let width = seen.len();
    let named = columns_named(&header, layout.separator);
    if named > width && !options.skips_text {
        let advice = "if it is a title, set `skip_lines`";
        let error = fail!(Malformed, "the header names {named} columns, but the rows have {width}; {advice}");
        return Err(error.at(first.number));
    }
    if !header.is_empty() && header.len() + 1 == width && lacks_name_of_labels(&header, seen[0], layout, options)? {
        memory::push(&mut header, Field::default())?;
        header.rotate_right(1);
    }
    if header.len() != width && (header.len() < width || !is_delimited(layout.separator)) {
        header = memory::list(layout.commented_names.clone().into_iter().flatten())?;
    }
    let has_names = header.len() >= width;
    let is_named = |j: usize| has_names && !header[j].text.is_empty();

    let labels = if has_names { label_columns(&seen, is_named, layout) } else { 0..0 };
    let is_kept = |j: usize| seen[j].any || is_named(j) || (options.reads_missing && !has_names);
    let mut columns = Vec::new();
    for j in (0..width).filter(|j| is_kept(*j) && !labels.contains(j)) {
        if seen[j].number || !seen[j].text {
            memory::push(&mut columns, j)?;
        } else if !options.skips_text {
            let cell = |row: &Line<'_>| {
                layout.fields(row).texts().nth(j).filter(|text| !text.is_empty()).map(|text| quoted(text.as_bytes()))
            };
            let text = layout.rows.iter().find_map(cell).unwrap_or_default();
            let error =
                fail!(Mismatch, "column {} holds text, such as {text}; `skip_text_columns` leaves it out", j + 1);
            return Err(error.at(first.number));
        }
    }
    if columns.is_empty() {
        return Err(fail!(Malformed, "no column holds numbers").at(first.number));
    }
    let mut names = Vec::new();
    columns.iter().filter(|_| has_names).try_for_each(|&j| memory::push(&mut names, header[j].name()?))?;
    Ok((columns, names))
}

/// What each column holds, up to the last that holds anything, and the fewest fields in a row. It refuses a row that
/// ends before a value of another.
fn survey(layout: &Layout<'_>) -> Outcome<(Vec<Seen>, usize)> {
    // The most cells up to a value, and the fewest fields, each with its line.
    let mut seen = Vec::<Seen>::new();
    let mut widest = (0, 0);
    let mut narrowest = (usize::MAX, 0);
    for row in &layout.rows {
        let (mut len, mut filled) = (0, 0);
        for field in layout.fields(row) {
            len += 1;
            if field.quotes == Quotes::Open {
                return Err(fail!(Malformed, "a quote is not closed").at(row.number));
            } else if field.text.is_empty() {
                continue;
            }
            filled = len;
            while seen.len() < len {
                memory::push(&mut seen, Seen::default())?;
            }
            if let column @ Seen { number: false, .. } = &mut seen[len - 1] {
                let own = field.content();
                *column = Seen { any: true, number: own == Content::Number, text: column.text || own == Content::Text };
            }
        }
        if len < widest.0 {
            return Err(ragged(len, widest, layout.separator).at(row.number));
        } else if filled > narrowest.0 {
            return Err(ragged(filled, narrowest, layout.separator).at(row.number));
        }
        widest = if filled > widest.0 { (filled, row.number) } else { widest };
        narrowest = narrowest.min((len, row.number));
    }
    Ok((seen, narrowest.0))
}

fn ragged(len: usize, (other, line): (usize, usize), separator: u8) -> FileError {
    // Some rows of a single column have no decimal comma.
    let advice =
        if separator == b',' && len.max(other) == 2 { "; if its commas are decimal, set `decimal_mark`" } else { "" };
    let count = |len: usize| format!("{len} {}", if len == 1 { "cell" } else { "cells" });
    fail!(Malformed, "the row has {}, but line {line} has {}{advice}", count(len), count(other))
}

fn is_delimited(separator: u8) -> bool {
    separator != BLANKS && separator != NONE
}

fn is_word(name: &str) -> bool {
    !name.is_empty() && !name.contains_char(' ')
}

/// Names that are separated by blanks may have blanks in them, and a title is seldom as long as a header.
fn columns_named(header: &[Field<'_>], separator: u8) -> usize {
    match header {
        [line] if separator == NONE && !line.is_quoted() && line.text.split_any(&[',', ';', '\t']).all(is_word) => {
            line.text.split_any(&[',', ';', '\t']).count()
        }
        _ if is_delimited(separator) && header.iter().all(|name| !name.text.is_empty()) => header.len(),
        _ => 0,
    }
}

/// Whether a line that is one field short of the rows is a header as R writes it, with no name for their labels.
fn lacks_name_of_labels(
    header: &[Field<'_>],
    first: Seen,
    layout: &Layout<'_>,
    options: &ReadOptions,
) -> Outcome<bool> {
    let has_quoted_label = |row: &Line<'_>| layout.fields(row).next().is_some_and(|label| label.is_quoted());
    let has_plain_value = |row: &Line<'_>| layout.fields(row).any(|field| !field.is_quoted());
    let is_quoted =
        header[0].is_quoted() && layout.rows.iter().all(|row| has_quoted_label(row) && has_plain_value(row));
    if is_quoted || options.has_header == Some(true) {
        return Ok(true);
    }
    // Without quotes, they are names as R allows them, in the line just above the rows.
    let is_name = |name: &Field<'_>| {
        let is_allowed = name.text.chars().all(|c| c.is_alphanumeric() || "._".contains_char(c));
        is_allowed && name.text.starts_with(char::is_alphabetic) && !name.is_quoted()
    };
    let is_close =
        |line: Line<'_>| line.number + 1 == layout.rows[0].number && layout.fields(&line).count() == header.len();
    let may_be_names = layout.header.is_some_and(is_close) && header.iter().all(is_name);
    // A title has a capital, and only in its first word. `V1` is R's name for a column that has none.
    let has_capital = |name: &Field<'_>| name.text.starts_with(char::is_uppercase);
    let is_like_title = has_capital(&header[0]) && header[0].text != "V1" && !header[1..].iter().any(has_capital);
    let is_from_r =
        may_be_names && (header.len() > 1 || (!is_like_title && layout.separator == BLANKS)) && has_row_numbers(layout);
    let are_words = is_delimited(layout.separator) && header.len() > 1 && header.iter().all(|name| is_word(name.text));
    if first.number && (are_words || is_from_r) {
        let advice = "set `header` if the first column labels the rows, or `skip_lines` if this is a title";
        return Err(fail!(Ambiguous, "the line above names all columns but one; {advice}").at(layout.rows[0].number));
    }
    Ok(may_be_names && !is_like_title && !first.number && options.skips_text)
}

/// Whether the first column counts the rows, or has distinct counts beside fractions, as when some rows were picked.
fn has_row_numbers(layout: &Layout<'_>) -> bool {
    let sample = &layout.rows[..layout.rows.len().min(SAMPLE)];
    let label = |row: &Line<'_>| layout.fields(row).next()?.text.parse_u32();
    let Some(labels) = sample.iter().map(label).collect::<Option<Vec<_>>>() else { return false };
    let counts =
        labels.len() > 1 && labels[0] <= 1 && labels.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    let are_distinct = (1..labels.len()).all(|k| !labels[..k].contains(&labels[k]));
    counts || (are_distinct && sample.iter().any(|row| layout.fields(row).texts().any(has_fraction)))
}

/// R and pandas write the labels of the rows in a first column that has no name, or pandas in one for each level.
fn label_columns(seen: &[Seen], is_named: impl Fn(usize) -> bool, layout: &Layout<'_>) -> std::ops::Range<usize> {
    let start = seen.iter().take_while(|seen| !seen.any).count();
    let end = (start..seen.len()).find(|&j| is_named(j)).unwrap_or(start);
    let levels = |row: &Line<'_>| {
        let mut labels = layout.fields(row).take(end).skip(start);
        labels.all(|label| label.content() == Content::Text || !(label.text.is_empty() || has_fraction(label.text)))
    };
    let are_labels = end == start + 1 || layout.rows.iter().take(SAMPLE).all(levels);
    if are_labels && (end..seen.len()).all(is_named) { start..end } else { 0..0 }
}
