//! Files that other people made: from the Harwell-Boeing, NIST and SuiteSparse collections, and other readers' test
//! suites.

use crate::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

type C = Complex<f64>;

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = Path::new(&std::env::var_os("FUSEMAT_DATA").unwrap()).join(folder).read_dir().unwrap();
    let paths: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|own| own == extension))
        .collect();
    assert!(!paths.is_empty());
    paths
}

/// A reader that trusts its file: the shape, and what is not zero, by column and row.
fn oracle(path: &Path) -> ((usize, usize), BTreeMap<(usize, usize), C>) {
    let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).to_lowercase();
    let mut lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let banner = lines.next().unwrap();
    let has = |word: &str| banner.contains(word);
    let mut numbers = lines
        .filter(|line| !line.starts_with('%'))
        .flat_map(str::split_whitespace)
        .map(|word| word.parse::<f64>().unwrap());
    let mut next = |is_there: bool, otherwise: f64| if is_there { numbers.next().unwrap() } else { otherwise };
    let (rows, cols) = (next(true, 0.0) as usize, next(!has("vector"), 1.0) as usize);
    let first = |j: usize| if has("general") { 0 } else { j + usize::from(has("skew")) };
    let places: Vec<_> = match has("array") {
        true => (0..cols).flat_map(|j| (first(j)..rows).map(move |i| (i, j))).collect(),
        false => vec![(0, 0); next(true, 0.0) as usize],
    };
    let (mut given, mut all) = (BTreeMap::<_, C>::new(), BTreeMap::new());
    for (i, j) in places {
        let (i, j) = (next(!has("array"), i as f64 + 1.0), next(!has("array") && !has("vector"), j as f64 + 1.0));
        *given.entry((j as usize - 1, i as usize - 1)).or_default() +=
            C::new(next(!has("pattern"), 1.0), next(has("complex"), 0.0));
    }
    for (&(j, i), &z) in given.iter().filter(|_| !has("general")) {
        all.insert(
            (i, j),
            if has("skew") {
                -z
            } else if has("hermitian") {
                z.conj()
            } else {
                z
            },
        );
    }
    all.extend(given);
    all.retain(|_, z| z.norm() != 0.0);
    ((rows, cols), all)
}

#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn matrix_market_files_have_their_values() {
    for path in ["formats/mtx", "sparse", "sparse/rhs"].into_iter().flat_map(|folder| files(folder, "mtx")) {
        let mut a: CscMatrix<C> = io::load_sparse(&path).unwrap();
        a.prune(0.0);
        assert!((a.shape(), a.triplets().map(|(i, j, z)| ((j, i), z)).collect()) == oracle(&path), "{path:?}");
        assert!(a.nrows() > 2000 || io::load_dense::<C, Dyn, Dyn>(&path).unwrap() == a.to_dense(), "{path:?}");
    }
}

/// The values are those that NumPy reads.
#[test]
#[ignore = "needs the folder that FUSEMAT_DATA names"]
fn numpy_files_have_their_values() {
    for path in files("formats/npy", "npy") {
        let (name, real) = (path.file_stem().unwrap().to_str().unwrap(), io::load_dense::<f64, Dyn, Dyn>(&path));
        let expected = match name {
            _ if name.starts_with("example") => {
                assert_fails(real, "3 dimensions");
                continue;
            }
            _ if name.starts_with('c') => {
                let expected = MatrixX::from_fn(4, 2, |i, j| {
                    C::from(if name.ends_with('3') { 2 * i + j } else { i + 4 * j } as f64)
                });
                assert_eq!(io::load_dense::<C, Dyn, Dyn>(&path).unwrap(), expected, "{name}");
                assert_fails(real, "complex");
                continue;
            }
            _ if name.ends_with("2x3_corder") => dmatrix![0.0, 1.0, 2.0; 3.0, 4.0, 5.0],
            _ if name.ends_with("2x3_forder") => dmatrix![0.0, 2.0, 4.0; 1.0, 3.0, 5.0],
            "data_float64_6x1_corder" => MatrixXd::from_fn(6, 1, |i, _| i as f64),
            "data_float64_scalar_corder" => dmatrix![42.0],
            "linspace" => MatrixXd::from_fn(11, 1, |i, _| i as f64 * 0.1),
            "nans_inf" => dmatrix![f64::NAN; f64::NEG_INFINITY; 0.0; f64::INFINITY],
            _ => panic!("the values of {name} are not known"),
        };
        assert_eq!(format!("{:?}", real.unwrap()), format!("{expected:?}"), "{name}");
    }
}
