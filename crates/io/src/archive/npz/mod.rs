//! NumPy's `.npz` files: a ZIP archive of `.npy` files. SciPy saves a sparse matrix as such an archive of its arrays.

mod entries;
mod sparse;
mod write;

pub use entries::NpzFile;
pub use write::write;
