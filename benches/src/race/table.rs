//! Runs the contenders of one row against each other, and collects the table.

use crate::contender::{Contender, Element, Inputs};
use crate::eigen::Eigen;
use std::fmt::Write;
use std::time::{Duration, Instant};

const LIBRARIES: [&str; 5] = ["fusemat", "Eigen", "faer", "nalgebra", "ndarray"];
const BATCH: Duration = Duration::from_millis(2);
const ROUNDS: usize = 25;
/// Each row is set up this many times, since where the allocator puts the operands changes the time.
const PLACEMENTS: usize = 4;

pub type Entries = Vec<(&'static str, Box<dyn Contender>)>;

pub struct Table {
    /// Only rows whose title contains one of its parts, which `|` separates, are run.
    filter: String,
    pub text: String,
}

impl Table {
    pub fn new(filter: String) -> Self {
        let text =
            format!("| case | {} | ratio |\n|---|{}\n", LIBRARIES.join(" | "), "--:|".repeat(LIBRARIES.len() + 1));
        print!("{text}");
        Self { filter, text }
    }

    /// Races the Rust entries, of which fusemat's is the first, and the case `key` of eigen.cpp.
    pub fn race<T: Element>(
        &mut self,
        title: &str,
        key: &str,
        inputs: Inputs<T>,
        entries: impl Fn(&Inputs<T>) -> Entries,
    ) {
        if !self.filter.split('|').any(|part| title.contains(part)) {
            return;
        }
        let (mut best, mut earlier) = ([f64::INFINITY; LIBRARIES.len()], Vec::new());
        for _ in 0..PLACEMENTS {
            let mut entries = entries(&inputs);
            entries.push(("Eigen", Box::new(Eigen::new(key, &inputs))));
            check_results(title, &mut entries, if T::NAME == "f32" { 1e-4 } else { 1e-12 });
            let batches: Vec<usize> = entries.iter_mut().map(|(_, contender)| batch_size(contender.as_mut())).collect();
            for _ in 0..ROUNDS {
                for ((library, contender), &times) in entries.iter_mut().zip(&batches) {
                    // The others have had the cache since this one's last turn.
                    contender.run(2);
                    let slot = &mut best[LIBRARIES.iter().position(|name| name == library).expect("a known library")];
                    *slot = slot.min(time(contender.as_mut(), times).as_secs_f64() / times as f64);
                }
            }
            earlier.push(entries);
        }
        let fastest_peer = best[1..].iter().copied().fold(f64::INFINITY, f64::min);
        let mut row = format!("| {title} |");
        for seconds in best {
            let bold = if seconds == fastest_peer.min(best[0]) { "**" } else { "" };
            write!(row, " {bold}{}{bold} |", with_unit(seconds)).expect("strings take any text");
        }
        let row = format!("{row} {:.2} |\n", fastest_peer / best[0]);
        print!("{row}");
        self.text += &row;
    }
}

fn check_results(title: &str, entries: &mut Entries, tolerance: f64) {
    let mut results = entries.iter_mut().map(|(library, contender)| {
        contender.run(2);
        (*library, contender.result())
    });
    let (_, ours) = results.next().expect("fusemat takes part");
    assert!(ours.iter().any(|&x| x != 0.0), "{title}: fusemat wrote nothing");
    for (library, theirs) in results {
        let agree = ours.iter().zip(&theirs).all(|(x, y)| (x - y).abs() <= tolerance * x.abs().max(1.0));
        assert!(agree, "{title}: fusemat and {library} disagree");
    }
}

fn time(contender: &mut dyn Contender, times: usize) -> Duration {
    let start = Instant::now();
    contender.run(times);
    start.elapsed()
}

fn batch_size(contender: &mut dyn Contender) -> usize {
    (0..).map(|power| 1 << power).find(|&times| time(contender, times) >= BATCH).expect("time passes")
}

fn with_unit(seconds: f64) -> String {
    let units = [(1e9, "ns"), (1e6, "µs"), (1e3, "ms"), (1.0, "s")].map(|(scale, unit)| (seconds * scale, unit));
    match units.into_iter().find(|(value, _)| *value < 999.5) {
        Some((value, unit)) => format!("{value:.*} {unit}", usize::from(value < 99.95) + usize::from(value < 9.995)),
        None => String::new(),
    }
}
