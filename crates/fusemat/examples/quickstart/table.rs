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
    let words: Vec<&str> = line.split_whitespace().collect();
    let has_decimal_commas = words.len() > 1 && words.iter().all(|word| number(word).is_some());
    [';', '\t', ','].into_iter().find(|&mark| line.trim().contains(mark) && !(mark == ',' && has_decimal_commas))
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
    field.trim_matches('"').replace(',', ".").replace('−', "-").parse().ok().filter(|_| !is_cut_off)
}

/// Whether each word of a line is a number, whatever separates the words.
fn numeric_words(line: &str) -> impl Iterator<Item = bool> {
    line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).map(|word| number(word).is_some())
}

/// A line's number, and its fields.
type Row<'a> = (usize, Vec<&'a str>);

/// The table is the lines at the end of the text that hold numbers. Text may come before it, and the
/// last line of that may name the columns. Empty lines, and those that start with `# `, do not count.
/// Columns that hold no number at all are labels, and are left out. What is doubtful is refused.
fn parse(text: &str) -> Result<Table, String> {
    let is_blank = |line: &str| line.starts_with("# ") || line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line)).collect();
    let &(last_number, last) = lines.last().ok_or("the file is empty")?;
    let separator = separator(last);
    let width = fields(last, separator).len();
    // A header such as `Sensor 1,Sensor 2` has numbers as words, but none as a field.
    let is_row = |line: &str| fields(line, separator).iter().any(|field| number(field).is_some());
    let (above, body) = lines.split_at(lines.iter().rposition(|(_, line)| !is_row(line)).map_or(0, |k| k + 1));
    let rows: Vec<Row<'_>> = body.iter().map(|&(number, line)| (number, fields(line, separator))).collect();

    let Some(&(start, _)) = body.first() else {
        return Err(format!("the table must end the file, but line {last_number} holds no number"));
    };
    if let Some((stray, _)) =
        above.iter().find(|(_, line)| numeric_words(line).all(|is| is) && numeric_words(line).count() >= width)
    {
        return Err(format!(
            "line {stray} holds numbers, but is cut off from, or separated unlike, the table at line {start}"
        ));
    }
    if let Some((number, row)) = rows.iter().find(|(_, row)| row.len() != width) {
        return Err(format!("line {number} has {} fields, but line {last_number} has {width}", row.len()));
    }
    if rows.len() < 2 {
        return Err(format!("a deviation needs two rows of numbers, but line {start} is the only one"));
    }

    let numeric: Vec<usize> = (0..width).filter(|&j| rows.iter().any(|(_, row)| number(row[j]).is_some())).collect();
    let header = above.last().map_or(Vec::new(), |(_, line)| fields(line, separator));
    let (values, names) = (values(&rows, &numeric)?, names(&header, &rows, &numeric, separator)?);
    let skipped = if numeric.len() < width { ", without its columns of text" } else { "" };
    Ok(Table { title: format!("lines {start} to {last_number}{skipped}"), names, values })
}

fn names(header: &[&str], rows: &[Row<'_>], numeric: &[usize], separator: Option<char>) -> Result<Vec<String>, String> {
    let (start, first) = (rows[0].0, &rows[0].1);
    // Some files label the header itself, as in `Data: y x`.
    let header = if header.len() == first.len() + 1 && header[0].ends_with(':') { &header[1..] } else { header };
    if header.len() == first.len() || (header.len() > first.len() && separator.is_some()) {
        return Ok(numeric.iter().map(|&j| header[j].to_string()).collect());
    }
    let has_digits_only = |(_, row): &Row<'_>| !row.concat().contains('.');
    if header.len() == 1 && first.len() == 2 && separator == Some(',') && rows.iter().all(has_digits_only) {
        return Err(format!(
            "line {start} could be two numbers or one with a comma in it; name both columns, or use points"
        ));
    }
    // Names such as `0,1,2` or `id,2019,2020` would pass for data.
    let whole = |row: &[&str]| numeric.iter().map(|&j| row[j].parse().ok()).collect::<Option<Vec<i32>>>();
    let counts_up = |n: &[i32]| n.len() > 1 && n.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    let are_names = |n: Vec<i32>| counts_up(&n) && (n[0] >= 1000 || (n[0] == 0 && separator == Some(',')));
    if whole(first).is_some_and(are_names) && !whole(&rows[1].1).is_some_and(|n| counts_up(&n)) {
        return Err(format!(
            "line {start} could be names or data; give the table one header, of names that are not numbers"
        ));
    }
    Ok(numeric.iter().map(|j| format!("column {}", j + 1)).collect())
}

fn values(rows: &[Row<'_>], numeric: &[usize]) -> Result<MatrixXd, String> {
    let cells = || rows.iter().flat_map(|(line, row)| numeric.iter().map(move |&j| (line, j + 1, row[j])));
    let values = cells().map(|(line, column, field)| {
        let value = number(field).filter(|value| value.is_finite());
        value.ok_or_else(|| format!("line {line}, column {column}: `{field}` is not a finite number"))
    });
    let values: Vec<f64> = values.collect::<Result<_, _>>()?;

    let could_group = cells().all(|(.., field)| field.split_once(',').is_none_or(|(_, digits)| digits.len() == 3));
    let is_doubtful = could_group || cells().any(|(.., field)| field.contains('.'));
    match cells().find(|(.., field)| is_doubtful && field.contains(',')) {
        Some((line, _, field)) => {
            Err(format!("line {line}: the comma in `{field}` could be decimal or group thousands; use points alone"))
        }
        None => Ok(MatrixXd::from_row_major(&values, rows.len(), numeric.len())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_table_is_read_however_it_was_saved() {
        let utf16: Vec<u8> =
            "\u{feff}a\tb\r\n1.5\t−2\r\n3\t4e1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for saved in [
            b"a,b\n1.5,-2\n3,4e1".as_slice(),
            b"Report 7\r\n\r\nData:  a  b\r\n  1.5  -2\r\n\r\n  3  40\r\n",
            b"\xef\xbb\xbf\"a\",\"b\"\r\"1,5\",-2,\r,,\r3, 40\r",
            b"Z\xfcrich;\na;b\n1,5;-2\n# a comment\n3;40,0\n",
            b"a b\n1,5 -2\n3,0 40\n",
            b"name,a,b,unused\nann,1.5,-2,\nbo,3,40,\n",
            &utf16,
        ] {
            let table = parse(&decode(saved)).unwrap();
            assert!(table.values == matrix![1.5, -2.0; 3.0, 40.0] && table.names == ["a", "b"], "{}", decode(saved));
        }
    }

    #[test]
    fn a_damaged_or_doubtful_table_is_refused_with_the_line() {
        for (text, expected) in [
            ("", "empty"),
            ("just text", "line 1 holds no number"),
            ("a b\n1 2", "line 2 is the only one"),
            ("1 2\n3\n5 6", "line 2 has 1 fields"),
            ("1,2,3\n4,,6\n7,8,9", "line 2, column 2"),
            ("1 2\n3 NaN", "line 2, column 2: `NaN`"),
            ("a,b,c\n1,NA,NA\n2,3,4\n5,6,8", "line 2, column 2: `NA`"),
            ("a,b\n3,5\n#DIV/0!,100\n5,9", "line 3, column 1"),
            ("1 2\n3 4\nTotal 6", "line 3, column 1: `Total`"),
            ("1,2\nNA,NA\n3,4\n5,6", "line 1 holds numbers"),
            ("1 2\n3 4\n5\t6\n7\t9", "line 1 holds numbers"),
            ("1,234;5\n2,345;6", "group thousands"),
            ("a;b\n1,234;1,5\n999;2.5", "group thousands"),
            ("x\n1,5\n2,5", "two numbers or one"),
            ("0,1\n5.1,3.5\n4.9,3.0", "names or data"),
            ("id,2019,2020\nann,1,5\nbo,2,7", "names or data"),
        ] {
            let error = parse(text).err().unwrap_or_default();
            assert!(error.contains(expected), "{text:?} gave `{error}`");
        }
    }
}
