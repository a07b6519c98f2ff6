//! What the measuring programs share: the page that they write their tables into, its chart, and a crate to compile.

mod chart;

pub use chart::geometric_mean;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/benchmarks.md");

/// The page up to and with `<!-- name -->`, what follows it, and the page from `<!-- /name -->` on.
fn around_section(name: &str) -> io::Result<[String; 3]> {
    let (page, open, close) = (fs::read_to_string(PAGE)?, format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let missing = || io::Error::other(format!("{PAGE} has no section between {open} and {close}"));
    let (before, rest) = page.split_once(&open).ok_or_else(missing)?;
    let (text, after) = rest.split_once(&close).ok_or_else(missing)?;
    Ok([format!("{before}{open}"), text.into(), format!("{close}{after}")])
}

fn replace_file(path: &str, text: &str) -> io::Result<()> {
    let draft = format!("{path}.new");
    fs::write(&draft, text)?;
    fs::rename(draft, path)
}

/// Replaces what docs/benchmarks.md has between `<!-- name -->` and `<!-- /name -->`.
pub fn write_section(name: &str, text: &str) -> io::Result<()> {
    let [before, _, after] = around_section(name)?;
    replace_file(PAGE, &format!("{before}\n{text}{after}"))
}

/// The text of a section, which is printed as it grows. It starts with the machine.
pub struct Section(String);

impl Default for Section {
    fn default() -> Self {
        Self(format!("{}.\n\n", machine()))
    }
}

impl Section {
    /// Adds a line.
    pub fn line(&mut self, line: impl std::fmt::Display) {
        println!("{line}");
        self.0 += &format!("{line}\n");
    }

    /// Puts the text on the page, if it has all its rows.
    pub fn write(&self, name: &str, is_whole: bool) -> io::Result<()> {
        if is_whole { write_section(name, &self.0) } else { Ok(()) }
    }
}

/// Draws docs/benchmarks.svg from the page's sections, which are given as their names and titles.
pub fn draw_chart(sections: &[(&str, &str)]) -> io::Result<()> {
    let tables = sections.iter().map(|&(name, title)| Ok((title, chart::ratios(&around_section(name)?[1]))));
    replace_file(&PAGE.replace(".md", ".svg"), &chart::draw(&tables.collect::<io::Result<Vec<_>>>()?))
}

/// The processor and the compiler, for the caption of a table.
pub fn machine() -> String {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| cpus.lines().find(|line| line.starts_with(name)).and_then(|line| line.split_once(": "));
    let [name, family, model] =
        ["model name", "cpu family", "model\t"].map(|name| field(name).map_or("?", |pair| pair.1));
    let rustc = Command::new("rustc").arg("-V").output().map(|output| output.stdout).unwrap_or_default();
    let rustc = String::from_utf8_lossy(&rustc).split(' ').take(2).collect::<Vec<_>>().join(" ");
    format!("{name} (family {family}, model {model}), {}, {rustc}", fusemat::SimdLevel::current())
}

/// The manifest of a crate that depends on fusemat. The options follow its path.
pub fn user_manifest(name: &str, options: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/fusemat");
    let dependency = format!("fusemat = {{ path = {path:?}{options} }}");
    format!("[package]\nname = {name:?}\nedition = \"2024\"\n[workspace]\n[dependencies]\n{dependency}\n")
}

/// A user's crate, outside this workspace, whose compilation is measured.
pub struct Probe(PathBuf);

impl Probe {
    /// A library with no code yet, whose dependencies have been built with `cargo_args`.
    pub fn new(cargo_args: &[&str]) -> io::Result<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let probe = Self(root.join("target/probe"));
        fs::create_dir_all(probe.0.join("src"))?;
        fs::write(probe.0.join("Cargo.toml"), user_manifest("probe", ""))?;
        probe.build("", cargo_args)?;
        Ok(probe)
    }

    /// Compiles `source` from scratch with `cargo rustc`, and returns the CPU seconds that took.
    pub fn build(&self, source: &str, cargo_args: &[&str]) -> io::Result<f64> {
        fs::write(self.0.join("src/lib.rs"), source)?;
        for profile in ["debug", "release"] {
            // It is absent the first time.
            _ = fs::remove_dir_all(self.0.join("target").join(profile).join("incremental"));
        }
        let before = children_cpu_seconds()?;
        let mut cargo = Command::new("cargo");
        let status = cargo
            .args(["rustc", "--quiet"])
            .args(cargo_args)
            .current_dir(&self.0)
            .env_remove("CARGO_TARGET_DIR")
            .status()?;
        if status.success() {
            Ok(children_cpu_seconds()? - before)
        } else {
            Err(io::Error::other("the probe did not compile"))
        }
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

/// The user and system time of the processes that this one has waited for. Linux counts it in hundredths of a second.
pub fn children_cpu_seconds() -> io::Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(13).take(2);
    Ok(fields.filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / 100.0)
}
