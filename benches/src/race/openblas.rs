//! The bridge to OpenBLAS. It is loaded at run time, from `OPENBLAS_LIBRARY` or else the system's library.

use crate::contender::Element;
use fusemat::prelude::*;
use libloading::Library;
use std::ffi::{CStr, c_char, c_void};
use std::sync::OnceLock;

static LIBRARY: OnceLock<Library> = OnceLock::new();

/// A function of the Fortran interface, in which every argument is a pointer.
#[derive(Clone, Copy)]
pub struct Routine(unsafe extern "C" fn(*const c_void, ...));

fn symbol<F: Copy>(name: &str) -> F {
    let path = std::env::var_os("OPENBLAS_LIBRARY").unwrap_or("libopenblas.so.0".into());
    // SAFETY: the library is OpenBLAS, and callers give the type that its headers declare.
    unsafe {
        let library = LIBRARY.get_or_init(|| Library::new(path).expect("OpenBLAS is installed"));
        // SciPy's build has a prefix.
        let found =
            ["", "scipy_"].iter().find_map(|prefix| library.get::<F>(format!("{prefix}{name}").as_bytes()).ok());
        *found.unwrap_or_else(|| panic!("OpenBLAS has no `{name}`"))
    }
}

/// The routine of this name for `T`, such as `dgemm` for `gemm` and `f64`.
pub fn routine<T: Element>(name: &str) -> Routine {
    let letter =
        [("f32", 's'), ("f64", 'd'), ("c32", 'c'), ("c64", 'z')].iter().find(|pair| pair.0 == T::NAME).unwrap().1;
    Routine(symbol(&format!("{letter}{name}_")))
}

impl Routine {
    pub fn pointer(self) -> unsafe extern "C" fn(*const c_void, ...) {
        self.0
    }
}

/// A value that Fortran takes by reference.
pub trait Argument {
    type Passed;
    fn passed(self) -> Self::Passed;
    fn address(passed: &Self::Passed) -> *const c_void {
        std::ptr::from_ref(passed).cast()
    }
}

impl Argument for usize {
    type Passed = i32;
    fn passed(self) -> i32 {
        self as i32
    }
}

impl Argument for char {
    type Passed = u8;
    fn passed(self) -> u8 {
        self as u8
    }
}

/// A scalar factor.
impl<T: Element> Argument for [T; 1] {
    type Passed = Self;
    fn passed(self) -> Self {
        self
    }
}

impl<T: Element> Argument for &MatrixX<T> {
    type Passed = *const T;
    fn passed(self) -> *const T {
        self.as_ptr()
    }
    fn address(passed: &*const T) -> *const c_void {
        passed.cast()
    }
}

impl<T: Element> Argument for &mut MatrixX<T> {
    type Passed = *mut T;
    fn passed(self) -> *mut T {
        self.as_mut_ptr()
    }
    fn address(passed: &*mut T) -> *const c_void {
        passed.cast_const().cast()
    }
}

/// Integers, or workspace.
impl<X> Argument for &mut [X] {
    type Passed = *mut X;
    fn passed(self) -> *mut X {
        self.as_mut_ptr()
    }
    fn address(passed: &*mut X) -> *const c_void {
        passed.cast_const().cast()
    }
}

pub struct Passed<A: Argument>(pub A::Passed);

impl<A: Argument> Passed<A> {
    #[inline]
    pub fn new(argument: A) -> Self {
        Self(argument.passed())
    }
    #[inline]
    pub fn address(&self) -> *const c_void {
        A::address(&self.0)
    }
}

/// Calls a routine with the arguments that the BLAS reference gives it, which must fit the matrices.
macro_rules! blas {
    ($routine:ident($($argument:expr),*)) => {
        // SAFETY: each call in the race passes the sizes of the packed matrices that it passes.
        unsafe { $routine.pointer()($(crate::openblas::Passed::new($argument).address()),*) }
    };
}
pub(crate) use blas;

/// The version and the kernels of OpenBLAS, if it has been used.
pub fn caption() -> Option<String> {
    LIBRARY.get()?;
    // SAFETY: both functions return static C strings.
    let text =
        |name| unsafe { CStr::from_ptr(symbol::<unsafe extern "C" fn() -> *const c_char>(name)()) }.to_string_lossy();
    let version = text("openblas_get_config").split(' ').take(2).collect::<Vec<_>>().join(" ");
    Some(format!(", {version} ({})", text("openblas_get_corename")))
}
