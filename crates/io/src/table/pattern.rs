//! What a table's rows look like, judged by its last ones.

use super::cells::Content::{self, Empty, Missing, Number, Text};
use super::fields::{Field, Fields, SAMPLE};
use super::lines::Line;
use crate::error::Outcome;
use crate::memory;
use crate::scan::{Outlined, Scan};

pub struct RowPattern<'a> {
    pub separator: u8,
    /// The last line that has a number.
    pub row: &'a str,
    /// What each column holds.
    pub columns: Vec<Content>,
}

impl<'a> RowPattern<'a> {
    pub fn of(lines: &[Line<'a>], separator: u8) -> Outcome<Self> {
        let contents = |line: &Line<'a>| Fields::new(line.text, separator).contents();
        let has_number = |line: &Line<'a>| contents(line).any(|own| own == Number);
        let Some(last) = lines.iter().rposition(has_number).or(lines.len().checked_sub(1)) else {
            return Ok(Self { separator, row: "", columns: Vec::new() });
        };
        let mut columns = memory::list(contents(&lines[last]))?;
        // The rows above it show what its gaps stand for.
        let above = lines[..last].iter().rev().take(SAMPLE).take_while(|line| has_number(line));
        for line in above.filter(|line| contents(line).count() == contents(&lines[last]).count()) {
            let gaps = columns.iter_mut().zip(contents(line)).filter(|(column, _)| matches!(column, Empty | Missing));
            gaps.filter(|&(_, own)| own != Empty).for_each(|(column, own)| *column = own);
        }
        while columns.pop_if(|column| *column == Empty).is_some() {}
        Ok(Self { separator, row: lines[last].text, columns })
    }

    pub fn fields<'b>(&self, line: &'b str) -> Fields<'b> {
        Fields::new(line, self.separator)
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The first field of a line.
    #[inline(never)]
    pub fn label<'b>(&self, line: &'b str) -> &'b str {
        self.fields(line).texts().next().unwrap_or("")
    }

    pub fn has_labels(&self) -> bool {
        self.columns.first() == Some(&Text)
    }

    /// Whether the line has a field for each column, and none but empty ones after those.
    #[inline(never)]
    pub fn is_as_wide(&self, line: &str) -> bool {
        self.fields(line).count() >= self.width() && self.fields(line).filled_len() <= self.width()
    }

    /// Whether the line has a name for each column, if perhaps not for R's labels of the rows.
    #[inline(never)]
    pub fn is_named_by(&self, line: &str) -> bool {
        let len = self.fields(line).filled_len();
        let is_from_r = || {
            line.starts_with('"') && self.row.starts_with('"') && self.values(self.row).any(|value| !value.is_quoted())
        };
        len == self.width() || (len + 1 == self.width() && is_from_r())
    }

    /// Whether a space follows the first separator, as after a comma in a sentence and not as in the rows.
    #[inline(never)]
    pub fn is_prose(&self, line: &str) -> bool {
        let is_spaced = |line: &str| line.split_once_char(',').is_some_and(|(_, rest)| rest.starts_with(' '));
        self.separator == b',' && is_spaced(line) && !is_spaced(self.row)
    }

    /// The fields of a line that stand in columns of numbers.
    pub fn values<'b>(&self, line: &'b str) -> impl Iterator<Item = Field<'b>> + Clone {
        let columns = self.fields(line).zip(&self.columns);
        Outlined(columns.filter(|(_, column)| matches!(column, Number | Missing)).map(|(field, _)| field))
    }

    /// Whether the line is as wide as the rows, and has text only where they do.
    #[inline(never)]
    pub fn fits(&self, line: &str) -> bool {
        self.is_as_wide(line) && self.values(line).next().is_some() && self.misplaced_texts(line) == 0
    }

    #[inline(never)]
    pub fn misplaced_texts(&self, line: &str) -> usize {
        let contents = self.fields(line).contents().enumerate();
        contents.filter(|&(j, own)| own == Text && self.columns.get(j) != Some(&Text)).count()
    }
}
