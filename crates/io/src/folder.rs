//! Folders of linear systems.

use crate::error::FileError;
use crate::options::FileFormat;
use std::path::{Path, PathBuf};

/// The files of one linear system in a folder, from [`market_folder`].
#[doc = example!(path "problem";
    "io::save_dense(folder.join(\"plate_SPD.mtx\"), Matrix2d::identity())?;",
    "let problem: MarketProblem = io::market_folder(&folder)?.remove(0);",
    "assert!(problem.name == \"plate_SPD\" && problem.is_positive_definite && problem.rhs.is_none());"
)]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MarketProblem {
    /// The name of the matrix's file, without its extension.
    pub name: String,
    /// That file.
    pub matrix: PathBuf,
    /// The file of the right-hand side, whose name ends in `_b`.
    pub rhs: Option<PathBuf>,
    /// The file of the solution, whose name ends in `_x`.
    pub solution: Option<PathBuf>,
    /// Whether the name has `_SPD` in it.
    pub is_positive_definite: bool,
}

/// Lists the Matrix Market files in a folder by name, each with its right-hand side and solution if it has them.
///
/// # Errors
///
/// `Io`.
#[doc = example!(path "folder";
    "io::save_sparse(folder.join(\"grid.mtx\"), CscMatrix::<f64>::identity(2, 2))?;",
    "io::save_dense(folder.join(\"grid_b.mtx\"), vector![1.0, 2.0])?;",
    "for problem in io::market_folder(&folder)? {",
    "    let a: CscMatrix<f64> = io::load_sparse(problem.matrix)?;",
    "    let b: VectorXd = io::load_dense(problem.rhs.unwrap())?;",
    "    assert_eq!(a.nrows(), b.len());",
    "}"
)]
#[doc(alias = "MatrixMarketIterator")]
pub fn market_folder(folder: impl AsRef<Path>) -> Result<Vec<MarketProblem>, FileError> {
    let folder = folder.as_ref();
    let listed =
        folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut paths = listed.map_err(|error| FileError::from(error).in_file(folder))?;
    paths.retain(|path| FileFormat::of_path(path) == Some(FileFormat::MatrixMarket));
    paths.sort();
    let name = |path: &Path| {
        let inner = if crate::options::is_gzip(path) { path.with_extension("") } else { path.into() };
        inner.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    };
    let files: std::collections::BTreeMap<String, PathBuf> =
        paths.into_iter().rev().map(|path| (name(&path), path)).collect();
    let is_part = |name: &str| {
        ["_b", "_x"].iter().filter_map(|end| name.strip_suffix(end)).any(|matrix| files.contains_key(matrix))
    };
    let problem = |(name, matrix): (&String, &PathBuf)| MarketProblem {
        name: name.clone(),
        matrix: matrix.clone(),
        rhs: files.get(&format!("{name}_b")).cloned(),
        solution: files.get(&format!("{name}_x")).cloned(),
        is_positive_definite: name.contains("_SPD"),
    };
    Ok(files.iter().filter(|file| !is_part(file.0)).map(problem).collect())
}
