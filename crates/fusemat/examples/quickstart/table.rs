//! The example's input: a built-in table, or a text file of numbers.

use fusemat::prelude::*;
use std::path::Path;

pub struct Table {
    pub title: String,
    pub names: Vec<String>,
    /// At least two rows of finite values.
    pub values: MatrixXd,
}

/// Made-up readings from a weather station, every five minutes for two weeks.
pub fn built_in() -> Table {
    let n = 14 * 288;
    let day = ArrayXd::lin_spaced(n, 0.0, 14.0 * std::f64::consts::TAU);
    let noise = |seed| ArrayXd::random_seeded(n, seed);
    let temperature = 12.0 - 6.0 * day.cos() + noise(1);
    let humidity = 95.0 - 2.0 * &temperature + 8.0 * noise(2);
    let pressure = 1013.0 + 9.0 * (&day / 5.0).sin() + noise(3);
    let wind = (1.0 + 1.5 * noise(4)).exp().eval();
    Table {
        title: "Made-up weather readings".to_string(),
        names: ["temperature", "humidity", "pressure", "wind"].map(String::from).to_vec(),
        values: stack![temperature, humidity, pressure, wind],
    }
}

pub fn read(path: &Path) -> Result<Table, String> {
    let in_file = |problem: String| format!("{}: {problem}", path.display());
    let bytes = std::fs::read(path).map_err(|error| in_file(error.to_string()))?;
    let mut table = parse(&decode(&bytes)).map_err(in_file)?;
    table.title = format!("{}, {}", path.display(), table.title);
    Ok(table)
}

/// UTF-16 if it has a byte order mark, then UTF-8, and Latin-1 failing that. Lines end in `\n`.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect()),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// What separates fields, going by a line of numbers. `None` stands for spaces.
fn separator(line: &str) -> Option<char> {
    // In `1,5 2,5` the commas are decimal, and in `1, 5` they are not.
    let has_decimal_commas =
        line.split_whitespace().count() > 1 && line.split_whitespace().all(|field| number(field).is_some());
    [';', '\t', ',']
        .into_iter()
        .find(|&separator| line.trim().contains(separator) && !(separator == ',' && has_decimal_commas))
}

/// Splits at separators outside double quotes, and drops the empty fields at the end.
fn fields(line: &str, separator: Option<char>) -> Vec<&str> {
    let mut is_quoted = false;
    let splits = |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
    };
    let fields = line.split(splits).map(|field| field.trim().trim_matches('"').trim());
    let mut fields: Vec<&str> = fields.filter(|field| separator.is_some() || !field.is_empty()).collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

/// A comma inside a field is a decimal comma.
fn number(field: &str) -> Option<f64> {
    let is_cut_off = field.starts_with(',') || field.ends_with(',');
    field.trim_matches('"').replace(',', ".").parse().ok().filter(|_| !is_cut_off)
}

/// The table is the lines of numbers at the end of the text. Text may come before it, and the
/// last line of that may name the columns. Empty lines, and those that start with `#`, do not count.
fn parse(text: &str) -> Result<Table, String> {
    let is_blank = |line: &str| line.starts_with('#') || line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line)).collect();
    let separator = separator(lines.last().ok_or("the file is empty")?.1);
    let starts_table =
        |line: &str| fields(line, separator).iter().all(|field| field.is_empty() || number(field).is_some());
    let first = lines.iter().position(|(_, line)| starts_table(line)).ok_or("no line holds only numbers")?;

    let (start, cols) = (lines[first].0, fields(lines[first].1, separator).len());
    let (mut values, mut commas) = (Vec::new(), Vec::new());
    for &(line_number, line) in &lines[first..] {
        let row = fields(line, separator);
        for (column, &field) in (1..).zip(&row) {
            let value = number(field).filter(|value| value.is_finite());
            values.push(
                value
                    .ok_or_else(|| format!("line {line_number}, column {column}: `{field}` is not a finite number"))?,
            );
            commas.extend(field.split_once(',').map(|(_, digits)| (line_number, field, digits.len())));
        }
        if row.len() != cols {
            return Err(format!("line {line_number} has {} values, but line {start} has {cols}", row.len()));
        }
    }
    if let Some((line_number, field, _)) = commas.first().filter(|_| commas.iter().all(|&(.., digits)| digits == 3)) {
        return Err(format!(
            "line {line_number}: `{field}` could have a decimal comma or a thousands separator; write it with a point, or with neither"
        ));
    }

    // A line above the table that is mostly numbers is a damaged row, and dropping it would skew the results.
    let above = first.checked_sub(1).map_or(Vec::new(), |previous| fields(lines[previous].1, separator));
    let numbers_above = above.iter().filter(|field| number(field).is_some()).count();
    if let Some(field) =
        above.iter().find(|field| number(field).is_none()).filter(|_| above.len() == cols && 2 * numbers_above >= cols)
    {
        return Err(format!("line {}: `{field}` is not a finite number", lines[first - 1].0));
    }
    if lines.len() - first < 2 {
        return Err(format!("a deviation needs two rows of numbers, but line {start} is the only one"));
    }
    let names = match above.len().checked_sub(cols) {
        Some(extra @ (0 | 1)) => above[extra..].iter().map(|name| name.to_string()).collect(),
        _ => (1..=cols).map(|column| format!("column {column}")).collect(),
    };
    let title = format!("lines {start} to {}", lines[lines.len() - 1].0);
    Ok(Table { title, names, values: MatrixXd::from_row_major(&values, lines.len() - first, cols) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_table_is_read_however_it_was_saved() {
        let utf16: Vec<u8> =
            "\u{feff}a\tb\r\n1.5\t-2\r\n3\t4e1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for saved in [
            b"a,b\n1.5,-2\n3,4e1".as_slice(),
            b"A title\r\n\r\nData:  a  b\r\n  1.5  -2\r\n\r\n  3  40\r\n",
            b"\xef\xbb\xbf\"a\",\"b\"\r\"1,5\",-2,\r,,\r3, 40\r",
            b"Z\xfcrich;\n# a comment\na;b\n1,5;-2\n3;40,0\n",
            b"a b\n1,5 -2\n3,0 40\n",
            &utf16,
        ] {
            let table = parse(&decode(saved)).unwrap();
            assert!(table.values == matrix![1.5, -2.0; 3.0, 40.0] && table.names == ["a", "b"], "{}", decode(saved));
        }
    }

    #[test]
    fn a_damaged_table_is_refused_with_the_line() {
        for (text, expected) in [
            ("", "empty"),
            ("just text", "no line holds only numbers"),
            ("a b\n1 2", "line 2 is the only one"),
            ("1 2\n3\n5 6", "line 2 has 1 values"),
            ("1,2,3\n4,,6\n7,8,9", "line 2, column 2"),
            ("1 2\n3 NaN", "line 2, column 2: `NaN`"),
            ("a b\n1 NA\n3 4\n5 6", "line 2: `NA`"),
            ("1 2\n3 4\nTotal 6", "line 3, column 1: `Total`"),
            ("1,234;5\n2,345;6", "thousands separator"),
        ] {
            let error = parse(text).err().unwrap_or_default();
            assert!(error.contains(expected), "{text:?} gave `{error}`");
        }
    }
}
