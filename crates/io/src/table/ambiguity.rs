//! Refuses a table that can be read in two ways, and names the option that settles it.

use super::cells::Content::{Empty, Number};
use super::cells::{content, counts_up, has_fraction};
use super::fields::{BLANKS, SAMPLE, grouped};
use super::layout::Layout;
use super::lines::Line;
use super::pattern::RowPattern;
use crate::error::{Outcome, fail};
use crate::options::ReadOptions;
use crate::scan::Scan;

pub fn check(layout: &Layout<'_>, pattern: &RowPattern<'_>, has_separator: bool, options: &ReadOptions) -> Outcome<()> {
    let ambiguous = if !has_separator && blanks_may_group(layout) {
        "the blanks may part columns or group thousands; set `separator` to ' ' or ';'"
    } else if !has_separator && options.decimal_mark.is_none() && commas_may_be_decimal(layout) {
        "the commas may part two columns or be decimal; set `separator` or `decimal_mark`"
    } else if options.has_header.is_none() && (first_row_counts(layout) || first_row_has_corner(layout, pattern)) {
        "this line may be names or numbers; set `header`"
    } else {
        return Ok(());
    };
    Err(fail!(Ambiguous, "{ambiguous}").at(layout.rows[0].number))
}

/// `1 234,5` in every row may be one number or two.
fn blanks_may_group(layout: &Layout<'_>) -> bool {
    let mut rows = layout.rows.iter().map(|row| row.text.trim_blanks()).filter(|row| !row.is_empty());
    let has = |mark: char| rows.clone().any(|row| row.contains_char(mark));
    has(' ') && has(',') && rows.all(|row| content(&grouped(row)) == Number)
}

/// `1,5` is two numbers, unless something says that the table has one column.
fn commas_may_be_decimal(layout: &Layout<'_>) -> bool {
    let mut rows = layout.rows.iter().map(|row| row.text);
    let is_one_number =
        |row: &str| !row.contains_any(&['.', '"', ' ']) && row.matches(',').count() <= 1 && content(row) == Number;
    let has_leading_zero =
        |row: &str| matches!(row.split_once_char(',').map(|parts| parts.1.as_bytes()), Some([b'0', b'0'..=b'9', ..]));
    layout.separator == b','
        && rows.clone().all(is_one_number)
        && match layout.header {
            Some(header) => layout.fields(&header).filled_len() == 1,
            None => rows.any(|row| has_leading_zero(row) || row.starts_with("-0,")),
        }
}

/// Whether each of the columns has a fraction below the first row.
fn have_fractions(layout: &Layout<'_>, columns: std::ops::Range<usize>) -> bool {
    let sample = &layout.rows[1..layout.rows.len().min(SAMPLE + 1)];
    let mut rows: Vec<_> = sample.iter().map(|row| layout.fields(row).texts().skip(columns.start)).collect();
    let is_fraction = |text: Option<&str>| text.is_some_and(|text| text.contains_any(&['.', ',']));
    columns.into_iter().all(|_| rows.iter_mut().fold(false, |found, row| found | is_fraction(row.next())))
}

/// Names such as `0,1,2` or `2019,2020` would pass for a row. They count up, above columns that all have fractions.
fn first_row_counts(layout: &Layout<'_>) -> bool {
    let len = layout.fields(&layout.rows[0]).filled_len();
    let numbers = layout.fields(&layout.rows[0]).texts().take(len).skip_while(|text| content(text) != Number);
    let count = numbers.clone().count();
    let is_named = layout.header.is_some_and(|h| layout.fields(&h).filled_len() == len);
    count > 1
        && counts_up(numbers)
        && !is_named
        && layout.rows.len() > 1
        && layout.separator != BLANKS
        && (count < len || have_fractions(layout, 0..len))
}

/// If the first row alone lacks its first cell, it may be pandas' header of columns that are named by numbers.
fn first_row_has_corner(layout: &Layout<'_>, pattern: &RowPattern<'_>) -> bool {
    let has_corner = |line: &Line<'_>| layout.fields(line).contents().next() == Some(Empty);
    let (first, rest) = (&layout.rows[0], &layout.rows[1..]);
    let mut names = layout.fields(first).texts().take(pattern.width()).skip(1);
    if !has_corner(first)
        || rest.is_empty()
        || rest.iter().any(has_corner)
        || pattern.width() < 2
        || names.clone().any(str::is_empty)
    {
        return false;
    }
    match layout.header.filter(|header| pattern.is_named_by(header.text)) {
        Some(header) => has_corner(&header),
        None => pattern.has_labels() || (!names.any(has_fraction) && have_fractions(layout, 1..pattern.width())),
    }
}
