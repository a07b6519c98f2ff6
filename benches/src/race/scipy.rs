//! The bridge to the scripts in Python. Each runs in a process of its own, and takes its own times.

use crate::contender::{Contender, Element};
use crate::triplets::Triplets;
use fusemat::prelude::*;
use fusemat::{MatrixRef, io};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

pub struct SciPy {
    process: Child,
    answers: BufReader<ChildStdout>,
}

/// Where both sides keep their files.
pub fn folder() -> PathBuf {
    let folder = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/target/scipy"));
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

impl SciPy {
    pub fn new(key: &str, triplets: &Triplets, x: &MatrixXd) -> Self {
        fn save<T: io::Element>(name: &str, values: &[T]) {
            io::save_dense(folder().join(name), MatrixRef::<T, Dyn, Const<1>>::from(values)).unwrap();
        }
        for (name, indices) in [("rows.npy", &triplets.rows), ("cols.npy", &triplets.cols)] {
            save(name, &indices.iter().map(|&index| index as i32).collect::<Vec<_>>());
        }
        save("values.npy", &triplets.values);
        Self::dense(key, x)
    }

    /// For a case that needs only `x`.
    pub fn dense(key: &str, x: &MatrixXd) -> Self {
        io::save_dense(folder().join("x.npy"), x).unwrap();
        Self::spawn(include_str!("scipy.py"), key)
    }

    /// Starts a script, and waits for the line that says that it is ready.
    pub fn spawn(script: &str, key: &str) -> Self {
        let mut command = Command::new("python3");
        command.args(["-c", script, key]).arg(folder());
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("python3 is installed");
        let mut scipy = Self { answers: BufReader::new(process.stdout.take().unwrap()), process };
        scipy.answers.read_line(&mut String::new()).unwrap();
        scipy
    }
}

impl Contender for SciPy {
    fn run(&mut self, times: usize) {
        if times > 0 {
            self.time(times);
        }
    }

    fn time(&mut self, times: usize) -> Duration {
        let mut answer = String::new();
        writeln!(self.process.stdin.as_ref().unwrap(), "{times}").unwrap();
        self.answers.read_line(&mut answer).unwrap();
        Duration::from_secs_f64(answer.trim().parse().expect("SciPy is installed"))
    }

    fn result(&mut self) -> Vec<f64> {
        self.time(0);
        f64::parts(io::load_dense::<f64, Dyn, Dyn>(folder().join("result.npy")).unwrap().as_slice())
    }
}

impl Drop for SciPy {
    fn drop(&mut self) {
        // That closes its input first.
        _ = self.process.wait();
    }
}
