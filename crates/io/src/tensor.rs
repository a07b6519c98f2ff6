//! Tensors of any rank, in `.npy` files.

use crate::element::{Element, zero};
use crate::error::{FileError, Outcome, fail};
use crate::load::{announced, from_path};
use crate::options::{FileFormat, ReadOptions};
use crate::save::to_path;
use crate::source::Source;
use crate::{memory, npy};
use fusemat_tensor::{DynTensor, Tensor, TensorBase, TensorNode};
use std::io::{BufWriter, Read, Write};
use std::path::Path;

mod sealed {
    use super::*;

    pub trait FromFile: Sized {
        type Scalar: Element;
        const RANK: Option<usize>;

        /// The tensor has that rank.
        fn from_dynamic(tensor: DynTensor<Self::Scalar>) -> Self;
    }

    pub trait ToFile {
        fn write(&self, out: &mut dyn Write) -> std::io::Result<()>;
    }
}

/// What a file can be read as: a `Tensor`, which must have the file's rank, or a `DynTensor`, which takes any.
#[doc = example!("fn load<X: io::FromFile>() -> Result<X, FileError> { io::load_tensor(\"a.npy\") }")]
pub trait FromFile: sealed::FromFile {}
impl<X: sealed::FromFile> FromFile for X {}

/// What can be written to a file: any tensor, view or expression, a `DynTensor`, or a `&` to one.
#[doc = example!("fn save(a: impl io::ToFile) -> Result<(), FileError> { io::save_tensor(\"a.npy\", a) }")]
pub trait ToFile: sealed::ToFile {}
impl<X: sealed::ToFile> ToFile for X {}

impl<T: Element> sealed::FromFile for DynTensor<T> {
    type Scalar = T;
    const RANK: Option<usize> = None;

    fn from_dynamic(tensor: Self) -> Self {
        tensor
    }
}

impl<T: Element, const R: usize> sealed::FromFile for Tensor<T, R> {
    type Scalar = T;
    const RANK: Option<usize> = Some(R);

    fn from_dynamic(tensor: DynTensor<T>) -> Self {
        tensor.into_rank().expect("the rank has been checked")
    }
}

impl<T: Element> sealed::ToFile for DynTensor<T> {
    fn write(&self, mut out: &mut dyn Write) -> std::io::Result<()> {
        npy::write_values(&mut out, self.shape(), self.as_slice().iter().copied())
    }
}

impl<T: Element, const R: usize, N: TensorNode<T, R>> sealed::ToFile for TensorBase<T, R, N> {
    fn write(&self, mut out: &mut dyn Write) -> std::io::Result<()> {
        fusemat_tensor::internal::with_values(self, |values| {
            npy::write_values(&mut out, &self.shape(), values.iter().copied())
        })
    }
}

impl<X: sealed::ToFile> sealed::ToFile for &X {
    fn write(&self, out: &mut dyn Write) -> std::io::Result<()> {
        X::write(self, out)
    }
}

fn read<X: FromFile>(mut source: Source<'_>, options: &ReadOptions) -> Outcome<X> {
    let header = npy::Header::read(&mut source.reader)?;
    let shape = &header.shape;
    if let Some(rank) = X::RANK.filter(|&rank| rank != shape.len()) {
        return Err(fail!(Mismatch, "the array has the shape {shape:?}, but its type the rank {rank}"));
    }
    let check_size = || {
        // An empty axis counts as 1, as for a matrix.
        let bytes =
            shape.iter().fold(size_of::<X::Scalar>() as u128, |bytes, &len| bytes.saturating_mul(len.max(1) as u128));
        options.check_bytes(format_args!("tensor of the shape {shape:?}"), bytes)
    };
    let values = npy::read_values(&mut source.reader, &header, &check_size)?;
    let values = if header.is_by_columns { values } else { by_columns(&values, shape)? };
    Ok(X::from_dynamic(DynTensor::try_from_vec(values, shape).expect("the size has been checked")))
}

/// Row-major values, in column-major order.
fn by_columns<T: Element>(values: &[T], shape: &[usize]) -> Outcome<Vec<T>> {
    let mut result = Vec::new();
    memory::check_reserved(result.try_reserve_exact(values.len()))?;
    result.resize(values.len(), T::join(zero(), zero()));
    fusemat_tensor::internal::reverse_axes(values, shape, &mut result);
    Ok(result)
}

/// Reads a tensor from a `.npy` file, which may be compressed with gzip. It needs the feature `tensor`.
///
/// The indices are NumPy's, whichever order the file is stored in. Values are converted as for a matrix.
///
/// # Errors
///
/// Any [`FileErrorKind`](crate::FileErrorKind), with the path.
#[doc = example!(path "load-tensor";
    "use fusemat::tensor::*;",
    "io::save_tensor(folder.join(\"a.npy\"), Tensor::<f64, 3>::ones([2, 3, 4]))?;",
    "let fixed: Tensor<f64, 3> = io::load_tensor(folder.join(\"a.npy\"))?;",
    "let any: DynTensor<f64> = io::load_tensor(folder.join(\"a.npy\"))?;",
    "assert_eq!(any.shape(), fixed.shape());"
)]
#[doc(alias("load", "read_npy"))]
pub fn load_tensor<X: FromFile>(path: impl AsRef<Path>) -> Result<X, FileError> {
    load_tensor_with(path, &ReadOptions::new())
}

/// [`load_tensor`], with options. Of those, only `max_bytes` applies.
///
/// # Errors
///
/// As for [`load_tensor`].
#[doc = example!(path "load-tensor-with";
    "use fusemat::tensor::*;",
    "io::save_tensor(folder.join(\"a.npy\"), Tensor::<f64, 3>::ones([10, 10, 10]))?;",
    "let options = ReadOptions::new().max_bytes(2000);",
    "assert!(io::load_tensor_with::<DynTensor<f64>>(folder.join(\"a.npy\"), &options).is_err());"
)]
pub fn load_tensor_with<X: FromFile>(path: impl AsRef<Path>, options: &ReadOptions) -> Result<X, FileError> {
    from_path(path.as_ref(), options, |source, format| {
        check_format(announced(&source).unwrap_or(format))?;
        read(source, options)
    })
}

fn check_format(format: FileFormat) -> Outcome<()> {
    if format == FileFormat::Npy { Ok(()) } else { Err(fail!(Unsupported, "only `.npy` files hold tensors")) }
}

/// [`load_tensor`] from any reader, which needs no buffer. It is read to its end.
///
/// # Errors
///
/// As for [`load_tensor`].
#[doc = example!(
    "assert!(io::read_tensor::<fusemat::tensor::DynTensor<f32>>(&b\"1 2\"[..], &ReadOptions::new()).is_err());"
)]
pub fn read_tensor<X: FromFile>(reader: impl Read, options: &ReadOptions) -> Result<X, FileError> {
    read(Source::open(reader, options)?, options)
}

/// Writes a tensor as a `.npy` file, with the promises of [`save_dense`](crate::save_dense).
///
/// # Errors
///
/// `Io`; `Unsupported`, for another extension.
#[doc = example!(
    path "save-tensor"; "io::save_tensor(folder.join(\"a.npy.gz\"), fusemat::tensor::tensor![[[1, 2]]])?;"
)]
#[doc(alias("save", "write_npy"))]
pub fn save_tensor(path: impl AsRef<Path>, tensor: impl ToFile) -> Result<(), FileError> {
    to_path(path.as_ref(), |writer, format| check_format(format).and_then(|()| write_tensor(writer, tensor)))
}

/// [`save_tensor`] to any writer, which needs no buffer.
///
/// # Errors
///
/// `Io`.
#[doc = example!(
    "use fusemat::tensor::*;",
    "let (a, mut bytes) = (tensor![[[1, 2]], [[3, 4]]], Vec::new());",
    "io::write_tensor(&mut bytes, &a)?;",
    "assert_eq!(io::read_tensor::<Tensor<i32, 3>>(&bytes[..], &ReadOptions::new())?, a);"
)]
pub fn write_tensor(writer: impl Write, tensor: impl ToFile) -> Result<(), FileError> {
    let mut out = BufWriter::new(writer);
    tensor.write(&mut out)?;
    Ok(out.flush()?)
}
