//! Converts a matrix between any two file formats, or lists the variables of a `.npz` or `.mat` file.
//!
//! ```text
//! cargo run --example convert --features archives -- ARCHIVE
//! cargo run --example convert --features archives -- SOURCE TARGET [--name=VARIABLE] [--sparse] [--complex]
//!     [--uncompressed] [--big-endian] [--level-4]
//! ```

use fusemat::io::{self, Archive, ArchiveWriter, Element, FileError, FileFormat};
use fusemat::prelude::*;
use std::process::ExitCode;

const FLAGS: [&str; 5] = ["--sparse", "--complex", "--uncompressed", "--big-endian", "--level-4"];

fn list(path: &str) -> Result<(), FileError> {
    for variable in Archive::load(path)?.variables() {
        let field = if variable.is_complex() { "complex" } else { "" };
        println!("{}\t{:?}\t{:?}\t{field}", variable.name(), variable.kind(), variable.shape());
    }
    Ok(())
}

fn convert<T: Element>(source: &str, target: &str, options: &[String]) -> Result<(), FileError> {
    let has = |flag: &str| options.iter().any(|option| option == flag);
    let name = options.iter().find_map(|option| option.strip_prefix("--name="));
    let is_archive = matches!(FileFormat::of_path(target), Some(FileFormat::Npz | FileFormat::Mat));
    let mut writer = ArchiveWriter::new();
    writer = if has("--uncompressed") { writer.uncompressed() } else { writer };
    writer = if has("--big-endian") { writer.big_endian() } else { writer };
    writer = if has("--level-4") { writer.level_4() } else { writer };
    if has("--sparse") {
        let a: CscMatrix<T> =
            name.map_or_else(|| io::load_sparse(source), |name| Archive::load(source)?.sparse(name))?;
        if is_archive { writer.sparse("A", &a)?.save(target) } else { io::save_sparse(target, &a) }
    } else {
        let a: MatrixX<T> = name.map_or_else(|| io::load_dense(source), |name| Archive::load(source)?.dense(name))?;
        if is_archive { writer.dense("A", &a)?.save(target) } else { io::save_dense(target, &a) }
    }
}

fn main() -> ExitCode {
    let (options, paths): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let are_known = options.iter().all(|option| FLAGS.contains(&option.as_str()) || option.starts_with("--name="));
    let is_complex = options.iter().any(|option| option == "--complex");
    let outcome = match &paths[..] {
        [archive] if options.is_empty() => list(archive),
        [source, target] if are_known && is_complex => convert::<Complex<f64>>(source, target, &options),
        [source, target] if are_known => convert::<f64>(source, target, &options),
        _ => {
            eprintln!("usage: convert ARCHIVE, or convert SOURCE TARGET [--name=VARIABLE] [{}]", FLAGS.join("] ["));
            return ExitCode::from(2);
        }
    };
    outcome.inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
