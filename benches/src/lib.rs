//! What the measuring programs share: the page that they write their tables into.

use std::{fs, io};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/benchmarks.md");

/// Replaces what docs/benchmarks.md has between `<!-- name -->` and `<!-- /name -->`.
pub fn write_section(name: &str, text: &str) -> io::Result<()> {
    let (page, open, close) = (fs::read_to_string(PAGE)?, format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let missing = || io::Error::other(format!("{PAGE} has no section between {open} and {close}"));
    let (before, rest) = page.split_once(&open).ok_or_else(missing)?;
    let (_, after) = rest.split_once(&close).ok_or_else(missing)?;
    let draft = format!("{PAGE}.new");
    fs::write(&draft, format!("{before}{open}\n{text}{close}{after}"))?;
    fs::rename(draft, PAGE)
}

/// The processor and the compiler, for the caption of a table.
pub fn machine() -> String {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| cpus.lines().find(|line| line.starts_with(name)).and_then(|line| line.split_once(": "));
    let [name, family, model] = ["model name", "cpu family", "model\t"].map(|name| field(name).map_or("?", |pair| pair.1));
    let rustc = std::process::Command::new("rustc").arg("-V").output().map(|output| output.stdout).unwrap_or_default();
    let rustc = String::from_utf8_lossy(&rustc).split(' ').take(2).collect::<Vec<_>>().join(" ");
    format!("{name} (family {family}, model {model}), {}, {rustc}", fusemat::SimdLevel::current())
}
