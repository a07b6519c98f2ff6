//! Where the parts of a table are.

use super::fields::Fields;
use super::lines::Line;

pub struct Layout<'a> {
    pub separator: u8,
    /// The last line above the rows, which may also be a title.
    pub header: Option<Line<'a>>,
    /// The names in a comment just above the rows, as NumPy writes them.
    pub commented_names: Option<Fields<'a>>,
    /// There is at least one.
    pub rows: Vec<Line<'a>>,
}

impl<'a> Layout<'a> {
    pub fn fields(&self, line: &Line<'a>) -> Fields<'a> {
        Fields::new(line.text, self.separator)
    }
}
