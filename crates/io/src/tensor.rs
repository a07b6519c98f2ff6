//! Tensors of any rank, in `.npy` files.

use crate::element::{Element, zero};
use crate::error::{FileError, Outcome, fail};
use crate::open::{announced, from_path, to_path};
use crate::options::{FileFormat, ReadOptions};
use crate::source::Source;
use crate::{memory, npy};
use fusemat_core_expr::Scalar;
use fusemat_tensor::internal::{MAX_RANK, reverse_axes, try_len, with_values};
use fusemat_tensor::{DynTensor, RowMajorTensor, Tensor, TensorBase, TensorNode};
use sealed::Stored;
use std::io::{BufWriter, Read, Write};
use std::path::Path;

mod sealed {
    use super::*;

    /// A scalar of a tensor in a file, which is stored as an [`Element`].
    pub trait Stored: Scalar {
        type As: Element;
        /// NumPy's letter, if it is not that of the element.
        const LETTER: Option<char> = None;

        fn to_element(self) -> Self::As;
        fn from_elements(values: Vec<Self::As>) -> Outcome<Vec<Self>>;
    }

    pub trait FromFile: Sized {
        type Scalar: Stored;
        const RANK: Option<usize>;
        const IS_BY_COLUMNS: bool = true;

        /// The shape has that rank, and as many coefficients as there are values, which are in that order.
        fn from_parts(values: Vec<Self::Scalar>, shape: &[usize]) -> Self;
    }

    pub trait ToFile {
        fn write(&self, out: &mut dyn Write) -> std::io::Result<()>;
    }
}

/// What a file can be read as: a `Tensor` or a `RowMajorTensor`, which must have the file's rank, or a `DynTensor`.
///
/// Its scalar is an [`Element`], `bool`, `usize` or `isize`.
#[doc = example!("fn load<X: io::FromFile>() -> Result<X, FileError> { io::load_tensor(\"a.npy\") }")]
pub trait FromFile: sealed::FromFile {}
impl<X: sealed::FromFile> FromFile for X {}

/// What can be written to a file: any tensor, view or expression, a `DynTensor`, or a `&` to one.
#[doc = example!("fn save(a: impl io::ToFile) -> Result<(), FileError> { io::save_tensor(\"a.npy\", a) }")]
pub trait ToFile: sealed::ToFile {}
impl<X: sealed::ToFile> ToFile for X {}

impl<T: Element> Stored for T {
    type As = T;

    fn to_element(self) -> T {
        self
    }
    fn from_elements(values: Vec<T>) -> Outcome<Vec<T>> {
        Ok(values)
    }
}

/// Masks and indices.
macro_rules! stored_as {
    ($($type:ty as $element:ty, $letter:expr, |$x:ident| $read:expr;)*) => {$(
        impl Stored for $type {
            type As = $element;
            const LETTER: Option<char> = $letter;

            fn to_element(self) -> $element {
                self as $element
            }
            fn from_elements(values: Vec<$element>) -> Outcome<Vec<Self>> {
                let misfit = |k: usize, x| {
                    fail!(Mismatch, "value {}: {x} does not fit in {}", k + 1, stringify!($type))
                };
                values.into_iter().enumerate().map(|(k, $x)| $read.ok_or_else(|| misfit(k, $x))).collect()
            }
        }
    )*};
}
stored_as! {
    bool as u8, Some('b'), |x| (x < 2).then_some(x == 1);
    usize as u64, None, |x| usize::try_from(x).ok();
    isize as i64, None, |x| isize::try_from(x).ok();
}

impl<T: Stored> sealed::FromFile for DynTensor<T> {
    type Scalar = T;
    const RANK: Option<usize> = None;

    fn from_parts(values: Vec<T>, shape: &[usize]) -> Self {
        Self::try_from_vec(values, shape).expect("the shape has been checked")
    }
}

macro_rules! of_fixed_rank {
    ($($tensor:ident $is_by_columns:literal),*) => {$(
        impl<T: Stored, const R: usize> sealed::FromFile for $tensor<T, R> {
            type Scalar = T;
            const RANK: Option<usize> = Some(R);
            const IS_BY_COLUMNS: bool = $is_by_columns;

            fn from_parts(values: Vec<T>, shape: &[usize]) -> Self {
                Self::from_vec(values, shape.try_into().expect("the rank has been checked"))
            }
        }
    )*};
}
of_fixed_rank!(Tensor true, RowMajorTensor false);

fn write_values<T: Stored>(mut out: &mut dyn Write, shape: &[usize], values: &[T]) -> std::io::Result<()> {
    npy::write_values(&mut out, shape, T::LETTER, values.iter().map(|x| x.to_element()))
}

impl<T: Stored> sealed::ToFile for DynTensor<T> {
    fn write(&self, out: &mut dyn Write) -> std::io::Result<()> {
        write_values(out, self.shape(), self.as_slice())
    }
}

impl<T: Stored, const R: usize, N: TensorNode<T, R>> sealed::ToFile for TensorBase<T, R, N> {
    fn write(&self, out: &mut dyn Write) -> std::io::Result<()> {
        with_values(self, |values| write_values(out, &self.shape(), values))
    }
}

impl<X: sealed::ToFile> sealed::ToFile for &X {
    fn write(&self, out: &mut dyn Write) -> std::io::Result<()> {
        X::write(self, out)
    }
}

pub(crate) fn read<X: FromFile>(mut reader: &mut dyn Read, options: &ReadOptions) -> Outcome<X> {
    let header = npy::Header::read(&mut reader)?;
    of_values((&header.shape, header.is_by_columns), options, |check_size| {
        npy::read_values(&mut reader, &header, check_size)
    })
}

/// A tensor of the values that `read` gives, once it has called the check of their size.
pub(crate) fn of_values<X: FromFile>(
    (shape, is_by_columns): (&[usize], bool),
    options: &ReadOptions,
    read: impl FnOnce(&dyn Fn() -> Outcome<()>) -> Outcome<Vec<<X::Scalar as Stored>::As>>,
) -> Outcome<X> {
    if let Some(rank) = X::RANK.filter(|&rank| rank != shape.len()) {
        return Err(fail!(Mismatch, "the array has the shape {shape:?}, but its type the rank {rank}"));
    }
    if shape.len() > MAX_RANK {
        return Err(fail!(TooLarge, "the array has {} dimensions, but a tensor has at most {MAX_RANK}", shape.len()));
    }
    let check_size = || {
        let Some(len) = try_len(shape) else {
            return Err(fail!(TooLarge, "the size of a tensor of the shape {shape:?} overflows"));
        };
        let bytes = len as u128 * size_of::<<X::Scalar as Stored>::As>() as u128;
        options.check_bytes(format_args!("tensor of the shape {shape:?}"), bytes)
    };
    let mut values = read(&check_size)?;
    if is_by_columns && !X::IS_BY_COLUMNS {
        values = by_columns(&values, &Vec::from_iter(shape.iter().rev().copied()))?;
    } else if X::IS_BY_COLUMNS && !is_by_columns {
        values = by_columns(&values, shape)?;
    }
    Ok(X::from_parts(X::Scalar::from_elements(values)?, shape))
}

/// Row-major values, in column-major order.
fn by_columns<T: Element>(values: &[T], shape: &[usize]) -> Outcome<Vec<T>> {
    let mut result = Vec::new();
    memory::check_reserved(result.try_reserve_exact(values.len()))?;
    result.resize(values.len(), T::join(zero(), zero()));
    reverse_axes(values, shape, &mut result);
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
    from_path(path.as_ref(), options, |mut source, format| {
        check_format(announced(&source).unwrap_or(format))?;
        read(&mut source.reader, options)
    })
}

fn check_format(format: FileFormat) -> Outcome<()> {
    if format == FileFormat::Npy {
        Ok(())
    } else {
        Err(fail!(Unsupported, "only `.npy` files hold tensors, but for the variables of an `Archive`"))
    }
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
    read(&mut Source::open(reader, options)?.reader, options)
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
