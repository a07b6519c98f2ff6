//! Finds a column by its name, or says why there is none.

use crate::error::{Outcome, fail, quoted};

/// The names that a message lists.
const MAX_LISTED: usize = 40;
/// The characters of a name that are compared to suggest it.
const MAX_COMPARED: usize = 64;

pub fn find(names: &[String], name: &str) -> Outcome<usize> {
    let mut places = (0..names.len()).filter(|&j| names[j] == name);
    let wanted = || quoted(name.as_bytes());
    match (places.next(), places.next()) {
        (Some(j), None) => Ok(j),
        (Some(j), Some(k)) => {
            Err(fail!(Ambiguous, "{} names several columns; take `values.col({j})` or `values.col({k})`", wanted()))
        }
        _ if names.is_empty() => {
            Err(fail!(Mismatch, "there is no column {}: the table has no names (if it should, set `header`)", wanted()))
        }
        _ => {
            let near = nearest(names, name).map(|near| format!(" (did you mean {}?)", quoted(near.as_bytes())));
            Err(fail!(
                Mismatch,
                "there is no column {}{}; the names are {}",
                wanted(),
                near.unwrap_or_default(),
                list(names)
            ))
        }
    }
}

fn list(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(MAX_LISTED).map(|name| quoted(name.as_bytes())).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The name that takes the fewest edits, if that is at most one for every three characters. Case and punctuation do
/// not count.
fn nearest<'a>(names: &'a [String], name: &str) -> Option<&'a String> {
    let letters = |name: &str| -> Vec<char> {
        name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).take(MAX_COMPARED).collect()
    };
    let wanted = letters(name);
    let (edits, near) = names.iter().map(|name| (edits(&wanted, &letters(name)), name)).min_by_key(|pair| pair.0)?;
    (!wanted.is_empty() && edits <= wanted.len() / 3).then_some(near)
}

/// The insertions, deletions, replacements and swaps of neighbours that turn one word into the other.
fn edits(from: &[char], to: &[char]) -> usize {
    // `rows[2][j]` is the count for `from[..=i]` and `to[..j]`. The others are for the two shorter prefixes of `from`.
    let mut rows: [Vec<usize>; 3] = std::array::from_fn(|_| (0..=to.len()).collect());
    for i in 0..from.len() {
        rows.rotate_left(1);
        rows[2][0] = i + 1;
        for j in 0..to.len() {
            let mut least = (rows[1][j] + usize::from(from[i] != to[j])).min(rows[1][j + 1].min(rows[2][j]) + 1);
            if i > 0 && j > 0 && (from[i - 1], from[i]) == (to[j], to[j - 1]) {
                least = least.min(rows[0][j - 1] + 1);
            }
            rows[2][j + 1] = least;
        }
    }
    rows[2][to.len()]
}
