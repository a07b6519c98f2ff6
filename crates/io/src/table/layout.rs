//! Tells the rows of a table from the title and the header above them.
//!
//! The table is the lines at the end of the file that hold numbers. What could be a damaged row is refused, not
//! skipped.

use super::cells::{Content, content, is_spreadsheet_error};
use super::fields::{BLANKS, detect, fields, grouped};
use crate::vocabulary::*;
use std::borrow::Cow;

/// Its number, and its text.
pub type Line<'a> = (usize, &'a str);

pub struct Layout<'a> {
    pub separator: u8,
    pub header: Option<Line<'a>>,
    pub rows: Vec<Line<'a>>,
}

fn is_ignored(line: &str) -> bool {
    let text = line.trim();
    // Spreadsheets write their errors, in any language, as a word after `#`.
    let is_cell = |(word, rest): (&str, &str)| {
        let is_number = |text: &str| content(text.trim()) == Content::Number;
        !word.contains(' ') && !is_number(word) && rest.split([',', ';', '\t']).next().is_some_and(is_number)
    };
    let is_comment = text.strip_prefix(['#', '%']).is_some_and(|rest| {
        !is_spreadsheet_error(text)
            && !rest.starts_with([',', ';', '\t'])
            && !rest.split_once([',', ';', '\t']).is_some_and(is_cell)
    });
    // A pair of quotes alone is the missing value of a single column.
    is_comment || (text != "\"\"" && text.chars().all(|c| c.is_whitespace() || ",;|\"\x1a".contains(c)))
}

impl<'a> Layout<'a> {
    pub fn of(text: &'a str, options: &ReadOptions) -> Outcome<Self> {
        let lines = (1..).zip(text.split('\n')).skip(options.skipped_lines);
        let lines = lines.filter(|line| !is_ignored(line.1));
        // The lines are listed, and so are the fields of one at a time.
        let is_gap = |byte: &u8| !byte.is_ascii_alphanumeric() && !b".+-".contains(byte);
        let size = lines
            .clone()
            .fold((0, 0), |(rows, cols), line| (rows + 1, line.1.bytes().filter(is_gap).count().max(cols)));
        options.check_memory((size.0, size.1 + 1), (size.0 + size.1) as u128 * size_of::<Line<'a>>() as u128)?;
        let mut lines: Vec<Line<'a>> = lines.collect();
        // Excel's way to name the separator.
        let named = lines.first().and_then(|line| match line.1.trim_matches('"').strip_prefix("sep=")?.as_bytes() {
            &[separator] => Some(separator),
            _ => None,
        });
        lines.drain(..usize::from(named.is_some()));
        let given = options.separator.map(|separator| separator as u8).or(named);
        let separator = given.or_else(|| detect(lines.iter().map(|line| line.1), options.decimal_mark == Some(',')));
        // With one column, a name may have spaces in it.
        let mut layout = Self { separator: separator.unwrap_or(b'\n'), header: None, rows: Vec::new() };
        let start = options
            .has_header
            .map_or_else(|| layout.find_start(&lines), |has_header| Ok(usize::from(has_header).min(lines.len())))?;
        layout.header = lines.drain(..start).next_back();
        layout.rows = lines;
        if layout.rows.is_empty() {
            return Err(fail!(Malformed, "the file has no row of numbers"));
        }
        if given.is_none() {
            layout.check_blanks()?;
        }
        if given.is_none() && options.decimal_mark.is_none() {
            layout.check_commas()?;
        }
        if options.has_header.is_none() {
            layout.check_first_row()?;
        }
        Ok(layout)
    }

    pub fn fields(&self, line: &'a str) -> Vec<Cow<'a, str>> {
        fields(line, self.separator)
    }

    fn find_start(&self, lines: &[Line<'a>]) -> Outcome<usize> {
        let contents = |line: &Line<'a>| self.fields(line.1).iter().map(|field| content(field)).collect::<Vec<_>>();
        let is_row = |line: &Line<'a>| {
            let fields = self.fields(line.1);
            fields.iter().any(|field| content(field) == Content::Number)
                || fields.iter().all(|field| content(field) != Content::Text)
        };
        let mut start = lines.iter().rposition(|line| !is_row(line)).map_or(0, |last| last + 1);
        let Some(last) = lines[start..].last().map(contents) else {
            let error = |line: &Line<'a>| {
                fail!(
                    Malformed,
                    "the table must end the file, but this line has no number; a `#` before it makes it a comment"
                )
                .at(line.0)
            };
            return lines.last().filter(|_| lines.iter().any(is_row)).map_or(Ok(lines.len()), |line| Err(error(line)));
        };
        // A title or a header may have a number among its words: it has text where the rows do not, and another width
        // or more text.
        let texts = |contents: &[Content]| {
            (0..).zip(contents).filter(|&(j, &own)| own == Content::Text && last.get(j) != Some(&Content::Text)).count()
        };
        let is_heading = |own: Vec<Content>| {
            own.len() != last.len() && own.first() == Some(&Content::Text) && last.first() != Some(&Content::Text)
                || 2 * texts(&own) > own.len() && texts(&own) > 1
        };
        start += lines[start..].iter().take_while(|line| is_heading(contents(line))).count();
        // But below a whole header, a line with a number, or with digits or stars and no word, is a damaged row.
        let is_damaged = |line: &&Line<'a>| {
            let has_no_word =
                !line.1.contains(char::is_alphabetic) && line.1.contains(|c: char| c == '*' || c.is_ascii_digit());
            contents(line).contains(&Content::Number) || (has_no_word && contents(line).len() == last.len())
        };
        let damaged = lines[..start].iter().rev().take_while(is_damaged).count();
        if lines[..start - damaged].last().is_some_and(|line| contents(line).len() == last.len()) {
            start -= damaged;
        }
        // Numbers that are cut off from the table by text belong to a second table, or to a damaged one.
        let is_stray = |line: &&Line<'a>| {
            let words = line.1.split([' ', '\t', ',', ';', '|', '"']).filter(|word| !word.is_empty());
            let is_like_a_row = contents(line) == last;
            is_like_a_row || (words.clone().all(|word| content(word) == Content::Number) && words.count() >= last.len())
        };
        match lines[..start].iter().rposition(|line| is_stray(&line)) {
            Some(stray) => {
                let (above, cut) = (lines[stray].0, lines[(stray + 1).min(start - 1)]);
                let text = crate::error::quoted(cut.1.as_bytes());
                let advice = "if it starts later, set `skip_lines`";
                Err(fail!(Malformed, "{text} is no row of the table, which seems to start by line {above}; {advice}")
                    .at(cut.0))
            }
            None => Ok(start),
        }
    }

    /// `1 234,5` in every row may be one number or two.
    fn check_blanks(&self) -> Outcome<()> {
        let has = |mark: char| self.rows.iter().any(|line| line.1.trim().contains(mark));
        if self.rows.iter().all(|line| content(&grouped(line.1.trim().into())) == Content::Number)
            && has(' ')
            && has(',')
        {
            let error =
                fail!(Ambiguous, "the blanks may part columns or group thousands; set `separator` to ' ' or ';'");
            return Err(error.at(self.rows[0].0));
        }
        Ok(())
    }

    /// `1,5` is two numbers, unless something says that the table has one column.
    fn check_commas(&self) -> Outcome<()> {
        let is_one_number = |line: &Line<'a>| {
            !line.1.contains(['.', '"', ' ']) && line.1.matches(',').count() <= 1 && content(line.1) == Content::Number
        };
        if self.separator != b',' || !self.rows.iter().all(is_one_number) {
            return Ok(());
        }
        let has_leading_zero = |line: &Line<'a>| {
            matches!(line.1.split_once(',').map(|parts| parts.1.as_bytes()), Some([b'0', b'0'..=b'9', ..]))
        };
        let names = self.header.map(|header| self.fields(header.1).len());
        if names == Some(1)
            || (names.is_none() && self.rows.iter().any(|line| has_leading_zero(line) || line.1.starts_with("-0,")))
        {
            let error =
                fail!(Ambiguous, "the commas may part two columns or be decimal; set `separator` or `decimal_mark`");
            return Err(error.at(self.rows[0].0));
        }
        Ok(())
    }

    /// Names such as `0,1,2` or `2019,2020` would pass for a row. They count up, above columns that all have fractions.
    fn check_first_row(&self) -> Outcome<()> {
        let (first, rest) = (self.fields(self.rows[0].1), &self.rows[1..]);
        let numbers: Option<Vec<u32>> = first
            .iter()
            .skip_while(|field| content(field) != Content::Number)
            .map(|field| field.parse().ok())
            .collect();
        let counts_up = |n: &[u32]| {
            n.len() > 1
                && (n[0] == 0 || (1000..3000).contains(&n[0]))
                && n.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
        };
        let is_named = self.header.is_some_and(|header| self.fields(header.1).len() == first.len());
        let Some(numbers) =
            numbers.filter(|numbers| counts_up(numbers) && !is_named && !rest.is_empty() && self.separator != BLANKS)
        else {
            return Ok(());
        };
        let sample: Vec<_> = rest.iter().take(64).map(|line| self.fields(line.1)).collect();
        let has_fractions =
            |j: usize| sample.iter().any(|row| row.get(j).is_some_and(|field| field.contains(['.', ','])));
        if numbers.len() < first.len() || (0..first.len()).all(has_fractions) {
            return Err(fail!(Ambiguous, "this line may be names or numbers; set `header`").at(self.rows[0].0));
        }
        Ok(())
    }
}
