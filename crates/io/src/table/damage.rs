//! Refuses a file if a line that would be left out as a title or a header could hold a row's data.

use super::cells::Content::{Empty, Missing, Number, Text};
use super::cells::{content, has_fraction, is_number, starts_with_digit};
use super::fields::{BLANKS, Field, NONE, Quotes, SAMPLE};
use super::lines::Line;
use super::pattern::RowPattern;
use crate::error::{Outcome, fail, quoted};
use crate::scan::{Outlined, Scan};

/// What instruments and people write in place of a value. Each could also be the name of a column.
const PLACEHOLDERS: [&str; 18] = [
    "err", "ERROR", "nd", "n.d.", "n/d", "n.a.", "k.a.", "bdl", "lod", "missing", "nil", "nat", "nanq", "nans", "true",
    "false", "overflow", "∞",
];

pub fn check(heading: &[Line<'_>], rows: &[Line<'_>], pattern: &RowPattern<'_>) -> Outcome<()> {
    let (Some(last), Some(first_row)) = (heading.last(), rows.first()) else { return Ok(()) };
    // Numbers that are cut off from the table by text belong to a second table, or to a damaged one.
    if let Some(stray) = heading.iter().rposition(|line| is_stray(line.text, pattern)) {
        let above = heading[stray].number;
        let cut = heading.get(stray + 1).unwrap_or(last);
        let text = quoted(cut.text.as_bytes());
        let advice = "if it starts later, set `skip_lines`";
        let error = fail!(Malformed, "{text} is no row of the table, which seems to start by line {above}; {advice}");
        return Err(error.at(cut.number));
    }
    let has_fractions = rows.iter().take(SAMPLE).any(|row| has_fraction(row.text));
    let is_damaged = is_run_together(last.text, first_row.text, pattern)
        || has_marked_numbers(last.text, pattern)
        || has_extra_word(last.text, has_fractions, pattern);
    match row_below_header(heading, pattern).or(is_damaged.then_some(last)) {
        Some(line) => {
            let text = quoted(line.text.as_bytes());
            let advice = "if it is none, set `skip_lines` or `header`";
            Err(fail!(Malformed, "{text} may be a row whose values are no numbers; {advice}").at(line.number))
        }
        None => Ok(()),
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    Outlined(line.split_any(&[' ', '\t', ',', ';', '|', '"']).filter(|word| !word.is_empty()))
}

/// Whether the line is a row, or starts as one and goes on with a remark.
fn is_stray(line: &str, pattern: &RowPattern<'_>) -> bool {
    let remark = ["#", " % ", "//", " !"].into_iter().filter_map(|mark| line.find(mark)).min();
    let is_row = |text: &str| {
        let fields = pattern.fields(text);
        let is_like_one = fields.clone().contents().take(fields.filled_len()).eq(pattern.columns.iter().copied());
        is_like_one || (words(text).all(is_number) && words(text).count() >= pattern.width())
    };
    // One integer may start a title, as in `36 Observations`.
    let mut leading = words(line).take_while(|word| is_number(word));
    let starts_as_row =
        leading.clone().count() >= pattern.width() && (pattern.width() > 1 || leading.any(has_fraction));
    // A stray quote hides the cells after it.
    let cells = || line.split_char(char::from(pattern.separator)).map(str::trim_blanks);
    let is_open = pattern.fields(line).any(|field| field.quotes == Quotes::Open);
    (is_open && cells().count() >= pattern.width() && cells().any(is_number))
        || is_row(line)
        || remark.is_some_and(|start| is_row(&line[..start]))
        || starts_as_row
}

/// Fortran's fields of fixed width touch when they are full, and turn into stars when they overflow.
fn is_run_together(line: &str, row: &str, pattern: &RowPattern<'_>) -> bool {
    let is_date = |text: &str| {
        let mut lens = text
            .split_char('.')
            .map(|group| group.parse_u32().filter(|&number| number <= u16::MAX.into()).map_or(0, |_| group.len()));
        let lens: [_; 4] = std::array::from_fn(|_| lens.next());
        matches!(lens, [Some(1 | 2), Some(1 | 2), Some(2 | 4), None] | [Some(4), Some(2), Some(2), None])
    };
    let is_figures = line.chars().all(|c| c.is_ascii_digit() || ".+-eEdD* \t".contains_char(c));
    let is_aligned = line.trim_end().len() == row.trim_end().len()
        && line.contains(|c: char| c == '*' || (c.is_ascii_digit() && pattern.width() > 1));
    matches!(pattern.separator, BLANKS | NONE)
        && is_figures
        && (has_fraction(line) || is_aligned)
        && !words(line).all(is_date)
}

/// Also LibreOffice's errors, such as `Err:502`.
fn is_placeholder(text: &str) -> bool {
    PLACEHOLDERS.iter().any(|word| text == *word || text.chars().map(|c| c.to_ascii_lowercase()).eq(word.chars()))
        || text.split_once_char(':').is_some_and(|(_, code)| matches!(code.parse_u32(), Some(501..600)))
}

/// Whether its values are such as `<0.1`, `$5`, `1.5*` and `ERR`, or one is a plain fraction, which seldom is a name.
fn has_marked_numbers(line: &str, pattern: &RowPattern<'_>) -> bool {
    let mut values = pattern.values(line);
    let is_marked = |field: Field<'_>| {
        field.content() != Text
            || is_number(field.text.trim_any(&['<', '>', '=', '≤', '≥', '~', '*', '$', '€', '£', '¥', ' ']))
            || (has_fraction(field.text) && is_number(field.text.trim_any(&['\'', '(', ')', '[', ']'])))
            || (is_placeholder(field.text) && pattern.values(line).nth(1).is_some())
    };
    let is_fraction = |field: Field<'_>| !field.is_quoted() && field.content() == Number && has_fraction(field.text);
    // A title that is split at blanks has as many words as a row only by chance.
    let is_filled = pattern.is_as_wide(line) && values.clone().any(|field| field.content() == Text);
    is_filled && (values.clone().all(is_marked) || (pattern.separator != BLANKS && values.any(is_fraction)))
}

/// Whether it is a row but for a label before it, or a word after its one integer.
fn has_extra_word(line: &str, has_fractions: bool, pattern: &RowPattern<'_>) -> bool {
    let first = words(line).next().unwrap_or("");
    let mut rest = words(line).skip(1);
    if pattern.width() == 1 {
        let is_year = matches!(first.parse_u32(), Some(1000..3000));
        return first.parse::<i64>().is_ok() && !is_year && !has_fractions;
    }
    !pattern.has_labels()
        && rest.clone().count() == pattern.width()
        && rest.clone().all(is_number)
        && rest.any(has_fraction)
}

/// Below a header there may be a second one, or units. But those do not look like values, nor have a row's label.
fn row_below_header<'a, 'b>(heading: &'a [Line<'b>], pattern: &RowPattern<'_>) -> Option<&'a Line<'b>> {
    let is_aligned = |line: &&Line<'_>| pattern.is_as_wide(line.text) || pattern.is_named_by(line.text);
    let block = &heading[heading.len() - heading.iter().rev().take_while(is_aligned).count()..];
    let is_header = |pair: &[Line<'_>]| {
        let text = pair[0].text;
        pair[0].number + 1 + text.matches('\n').count() == pair[1].number
            && pattern.is_named_by(text)
            && text.contains_where(char::is_alphabetic)
            && !pattern.is_prose(text)
            && !pattern.fields(text).contents().any(|own| own == Number)
    };
    let header = block.windows(2).position(is_header)?;
    // Without separators it may be a title, and the line below it a header of names such as `25%`.
    let is_sure = !matches!(pattern.separator, BLANKS | NONE);
    let is_value = |field: Field<'_>| {
        let size = field.text.trim_start_any(&['+', '-', '−', '.', '(', '~', '$', '€', '£', '¥', ' ']);
        let is_figure =
            starts_with_digit(size) && !size.contains_any(&['/', '^']) && (is_sure || has_fraction(field.text));
        is_figure || size.starts_with(['<', '>', '≤', '≥', '#', '*']) || is_placeholder(size) || is_missing(field)
    };
    block[header + 1..].iter().filter(|line| pattern.is_as_wide(line.text)).find(|line| {
        let mut filled = pattern.values(line.text).filter(|field| field.content() != Empty);
        let has_values = filled.clone().next().is_some() && filled.clone().all(is_value);
        let repeats = filled.clone().zip(filled.clone().skip(1)).any(|(one, next)| one.text == next.text);
        has_values || (is_sure && filled.any(is_missing)) || ((is_sure || repeats) && has_label(line.text, pattern))
    })
}

/// A dash or `none` may be the unit of a pure number.
fn is_missing(field: Field<'_>) -> bool {
    field.content() == Missing && field.text.len() > 1 && !["--", "none", "None"].contains(&field.text)
}

/// Whether the line starts with a label as the rows do, or with a date as they do.
fn has_label(line: &str, pattern: &RowPattern<'_>) -> bool {
    let [own, theirs] = [line, pattern.row].map(|line| pattern.label(line));
    pattern.has_labels()
        && content(own) == Text
        && own.starts_with(char::is_alphanumeric)
        && starts_with_digit(own) == starts_with_digit(theirs)
        && !["unit", "units"].iter().any(|word| own.eq_ignore_ascii_case(word))
}
