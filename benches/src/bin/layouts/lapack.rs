//! LAPACK's band solver, from `OPENBLAS_LIBRARY` or else the system's OpenBLAS.

use std::ffi::{CString, c_char, c_int, c_void};

unsafe extern "C" {
    fn dlopen(path: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
}

type Size = *const c_int;
type Solve = unsafe extern "C" fn(Size, Size, Size, Size, *mut f64, Size, *mut c_int, *mut f64, Size, *mut c_int);

/// `dgbsv`, which calls `dgbtrf` and `dgbtrs`.
pub struct BandSolver(Solve);

impl BandSolver {
    pub fn load() -> Self {
        const NOW: c_int = 2;
        let path = CString::new(std::env::var("OPENBLAS_LIBRARY").unwrap_or("libopenblas.so.0".into())).unwrap();
        // SAFETY: the names end in a zero, the library is OpenBLAS, and the symbol has the type that LAPACK declares.
        unsafe {
            let library = dlopen(path.as_ptr(), NOW);
            assert!(!library.is_null(), "OpenBLAS is installed");
            // SciPy's build has a prefix.
            let symbols = [c"dgbsv_", c"scipy_dgbsv_"].map(|name| dlsym(library, name.as_ptr()));
            let symbol = symbols.into_iter().find(|symbol| !symbol.is_null()).expect("OpenBLAS has `dgbsv`");
            Self(std::mem::transmute::<*mut c_void, Solve>(symbol))
        }
    }

    /// Overwrites the storage of `3 width + 1` rows with the factors, and `x` with the solution.
    pub fn solve(&self, width: usize, storage: &mut [f64], x: &mut [f64]) {
        assert_eq!(storage.len(), (3 * width + 1) * x.len());
        let [n, width, height] = [x.len(), width, 3 * width + 1].map(|size| c_int::try_from(size).unwrap());
        let (mut pivots, mut info) = (vec![0; x.len()], 0);
        let (storage, x) = (storage.as_mut_ptr(), x.as_mut_ptr());
        // SAFETY: each array has the size that the arguments declare.
        unsafe { self.0(&n, &width, &width, &1, storage, &height, pivots.as_mut_ptr(), x, &n, &mut info) };
        assert_eq!(info, 0);
    }
}
