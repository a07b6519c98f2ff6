//! Runs the contenders of one row against each other, and collects the table.

use crate::contender::{Contender, Element, Inputs};
use crate::eigen;
use std::fmt::Write;
use std::time::{Duration, Instant};

const BATCH: Duration = Duration::from_millis(2);
const ROUNDS: usize = 25;
/// Each row is set up this many times, since where the allocator puts the operands changes the time.
const PLACEMENTS: usize = 4;
/// A placement ends early, though not before its second round, once it has taken this long.
const PATIENCE: Duration = Duration::from_millis(600);
/// A row in which every step takes this long is timed once.
const SLOW: Duration = Duration::from_secs(3);

/// With threads, a turn outlasts the time for which those of the last contender keep spinning.
const THREADED_TURN: Duration = Duration::from_millis(200);

pub type Entries = Vec<(&'static str, Box<dyn Contender>)>;

pub struct Table {
    /// The columns. The first is fusemat; entries of libraries that have none do not run.
    libraries: &'static [&'static str],
    /// Only rows whose title contains one of its parts, which `|` separates, are run.
    filter: String,
    pub text: String,
}

/// How fusemat did in a row.
pub struct Outcome {
    pub seconds: f64,
    pub ratio: f64,
    pub fastest_peer: &'static str,
}

impl Table {
    pub fn new(libraries: &'static [&'static str], filter: &str) -> Self {
        let text =
            format!("| case | {} | ratio |\n|---|{}\n", libraries.join(" | "), "--:|".repeat(libraries.len() + 1));
        Self { libraries, filter: filter.into(), text }
    }

    /// Races the entries, of which fusemat's is the first, and the case `key` of Eigen's side unless that is empty.
    pub fn race<T: Element>(
        &mut self,
        title: &str,
        key: &str,
        inputs: Inputs<T>,
        entries: impl Fn(&Inputs<T>) -> Entries,
    ) -> Option<Outcome> {
        let has_eigen = !key.is_empty() && self.libraries.contains(&"Eigen");
        self.race_entries(title, if T::NAME.ends_with("32") { 1e-4 } else { 1e-12 }, || {
            let mut entries = entries(&inputs);
            if has_eigen {
                entries.extend(eigen::dense(key, &inputs));
            }
            entries
        })
    }

    /// Races the entries, whose results must agree within the tolerance.
    pub fn race_entries(&mut self, title: &str, tolerance: f64, entries: impl Fn() -> Entries) -> Option<Outcome> {
        if !self.filter.split('|').any(|part| title.contains(part)) {
            return None;
        }
        let column = |library: &str| self.libraries.iter().position(|name| *name == library);
        let (mut best, mut earlier, start) = (vec![f64::INFINITY; self.libraries.len()], Vec::new(), Instant::now());
        while earlier.len() < PLACEMENTS && (earlier.is_empty() || start.elapsed() < 10 * PATIENCE) {
            let mut entries = entries();
            entries.retain(|(library, _)| column(library).is_some());
            let first: Vec<Duration> = entries.iter_mut().map(|(_, contender)| contender.time(1)).collect();
            check_results(title, &mut entries, tolerance);
            if first.iter().all(|&time| time > SLOW) {
                for ((library, _), time) in entries.iter().zip(first) {
                    let slot = &mut best[column(library).expect("the others have been dropped")];
                    *slot = slot.min(time.as_secs_f64());
                }
                break;
            }
            let batches: Vec<usize> = entries.iter_mut().map(|(_, contender)| batch_size(contender.as_mut())).collect();
            let placed = Instant::now();
            for _ in (0..ROUNDS).take_while(|&round| round < 2 || placed.elapsed() < PATIENCE) {
                for ((library, contender), &times) in entries.iter_mut().zip(&batches) {
                    let slot = &mut best[column(library).expect("the others have been dropped")];
                    // The others have had the cache since this one's last turn.
                    contender.run(if *slot < 0.01 { 2 } else { usize::from(*slot < 0.05) });
                    let turn = Instant::now();
                    loop {
                        *slot = slot.min(contender.time(times).as_secs_f64() / times as f64);
                        if rayon::current_num_threads() == 1 || turn.elapsed() > THREADED_TURN {
                            break;
                        }
                    }
                }
            }
            earlier.push(entries);
        }
        let peer = (1..best.len()).min_by(|&a, &b| best[a].total_cmp(&best[b])).expect("there are peers");
        let mut row = format!("| {title} |");
        for &seconds in &best {
            let bold = if seconds == best[peer].min(best[0]) { "**" } else { "" };
            write!(row, " {bold}{}{bold} |", with_unit(seconds)).expect("strings take any text");
        }
        let outcome = Outcome { seconds: best[0], ratio: best[peer] / best[0], fastest_peer: self.libraries[peer] };
        let row = format!("{row} {:.2} |\n", outcome.ratio);
        print!("{row}");
        self.text += &row;
        Some(outcome)
    }
}

/// A line on the ratios of a table, which is printed too.
pub fn summary(ratios: &[f64]) -> String {
    let mean = fusemat_benches::geometric_mean(ratios);
    let lowest = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    let summary = format!("The geometric mean is {mean:.2}, and the lowest ratio {lowest:.2}.\n");
    print!("{summary}");
    summary
}

fn check_results(title: &str, entries: &mut Entries, tolerance: f64) {
    let mut results = entries.iter_mut().map(|(library, contender)| (*library, contender.result()));
    let (_, ours) = results.next().expect("fusemat takes part");
    assert!(ours.iter().any(|&x| x != 0.0), "{title}: fusemat wrote nothing");
    let typical = (ours.iter().map(|x| x.abs()).sum::<f64>() / ours.len() as f64).max(1.0);
    for (library, theirs) in results {
        let agrees = |(x, y): &(&f64, &f64)| (*x - *y).abs() <= tolerance * x.abs().max(typical);
        if let Some((place, (x, y))) = ours.iter().zip(&theirs).enumerate().find(|(_, pair)| !agrees(pair)) {
            panic!("{title}: part {place} is {x} in fusemat, but {y} in {library}");
        }
    }
}

fn batch_size(contender: &mut dyn Contender) -> usize {
    (0..).map(|power| 1 << power).find(|&times| contender.time(times) >= BATCH).expect("time passes")
}

fn with_unit(seconds: f64) -> String {
    let units = [(1e9, "ns"), (1e6, "µs"), (1e3, "ms"), (1.0, "s")].map(|(scale, unit)| (seconds * scale, unit));
    match units.into_iter().find(|(value, _)| *value < 999.5) {
        Some((value, unit)) => format!("{value:.*} {unit}", usize::from(value < 99.95) + usize::from(value < 9.995)),
        None => String::new(),
    }
}
