//! The names of other libraries, as methods that can never be called. The compiler then tells what to write instead,
//! since it does not read the `#[doc(alias)]` of another crate.
//!
//! Nothing meets their bounds, so the compiler passes over them, and still finds a user's own method of the same name.

use crate::matrix::{MatrixBase, MatrixKind};

macro_rules! hints {
    (for<$($any:ident)?> $kind:ty;) => {};
    (for<$($any:ident)?> $kind:ty; $first:ident $($name:ident)*: $cure:literal; $($rest:tt)*) => {
        #[allow(non_camel_case_types, reason = "it is named after its method")]
        #[diagnostic::on_unimplemented(message = $cure, label = "fusemat has no such method")]
        pub trait $first {}

        impl<T, R, C, N, $($any)?> MatrixBase<T, R, C, N, $kind>
        where
            Self: $first,
        {
            #[doc(hidden)]
            pub fn $first(&self) {}
            $(#[doc(hidden)] pub fn $name(&self) {})*
        }
        hints!(for<$($any)?> $kind; $($rest)*);
    };
}

hints! {
    for<> MatrixKind;
    square cube rsqrt powi: "functions of each coefficient are on arrays: call `.array()` first";
}

// Making and converting.
hints! {
    for<K> K;
    new from_iterator: "write `matrix![1, 2; 3, 4]`, `vector![..]`, `zeros`, `from_fn`, `from_row_major` or `collect`";
    zero: "write `zeros`";
    eye: "write `identity`";
    from_element full: "write `constant`";
    linspace arange: "write `lin_spaced(len, low, high)`";
    rand new_random: "write `random` or `random_seeded`";
    randn: "write `random_normal` or `random_normal_seeded`";
    from_row_slice from_shape_vec: "write `from_row_major(values, rows, cols)`";
    from_column_slice: "write `from_column_major(values, rows, cols)`";
    from_columns from_cols column_stack: "write `from_col_vectors`";
    hstack vstack concatenate concat: "write `stack![a, b]` to join side by side, or `stack![a; b]` one above the other";
    into_owned clone_owned copy: "write `eval()`";
    copy_from noalias: "write `assign`, which is right for any overlap";
    set_constant: "write `fill`";
    astype: "write `cast::<T>()`";
    tolist: "write `to_vec()`";
    item value: "write `to_scalar()`";
    rows cols size dim: "write `nrows()`, `ncols()`, `len()` or `shape()`; for a part, `middle_rows` or `middle_cols`";
}

// Views.
hints! {
    for<K> K;
    t: "write `transpose()`";
    column column_mut columns: "write `col`, `col_mut` or `middle_cols`";
    column_iter column_iter_mut: "write `col_iter` or `col_iter_mut`";
    set_row set_col set_column: "write `a.row_mut(i).assign(..)` or `a.col_mut(j).assign(..)`";
    submatrix fixed_view: "write `block(i, j, rows, cols)` or `fixed_block::<R, C>(i, j)`";
    select_rows select_columns: "write `slice(rows, cols)` for indices, or `filter_rows` and `filter_cols` for a mask";
    reshape flatten ravel: "write `reshaped(rows, cols)`, `reshaped_by_rows` or `flattened()`";
    flip: "write `reverse()`, `colwise().reverse()` or `rowwise().reverse()`";
    tile repmat: "write `replicate(down, across)`";
    diag: "write `diagonal()` of a matrix, or `as_diagonal()` of a vector";
    tril triu lower_triangle upper_triangle triangular_view: "write `lower()` or `upper()`";
    selfadjoint_view: "write `self_adjoint(Triangle::Lower)`";
    xy xyz: "write `fixed_head::<2>()` or `fixed_head::<3>()`";
    push insert_row insert_column: "write `conservative_resize`, or join the parts with `stack!`";
    remove_row remove_column: "write `slice` with the indices to keep, `filter_rows` or `filter_cols`";
    nonzero: "write `true_indices()` of a mask, such as `a.array().gt(0.0)`";
}

// Arithmetic and statistics.
hints! {
    for<K> K;
    matmul mul_to tr_mul gemm gemv: "write the product as on paper: `d.assign(a.transpose() * &b)`";
    axpy add_scalar: "write the sum as on paper: `y += 2.0 * &x`, or `a.array() + 1.0`";
    outer: "write `&u * v.transpose()`";
    component_mul component_div: "write `cwise_product` or `cwise_quotient`";
    mapv unary_expr apply: "write `map`, or in place `a.update(|a| a.map(..))`";
    clip: "write `cwise_max(low).cwise_min(high)`";
    recip signum: "write `inverse()` or `sign()` of an array";
    distance metric_distance lerp: "write it as on paper: `(a - b).norm()`, or `a + t * (b - a)`";
    powf: "write `pow` of an array, or `matrix_pow` of a matrix";
    norm_squared: "write `squared_norm()`";
    magnitude frobenius_norm: "write `norm()`";
    amax: "write `cwise_abs().max_coeff()`";
    imin imax: "write `index_min()` or `index_max()`";
    normalize_mut: "write `normalize()`, which works in place, or `normalized()` for a copy";
    sum_axis mean_axis row_sum column_sum row_mean column_mean: "write `colwise().sum()`, `rowwise().mean()` and so on";
    var: "write `variance(ddof)`";
    std stddev: "write `std_dev(ddof)`";
    cov: "write `covariance(ddof)`";
    corr corrcoef: "write `correlation()`";
    percentile: "write `quantile(level)`, whose level is from 0 to 1";
    allclose: "write `is_approx(other, tolerance)`";
    is_symmetric is_hermitian: "write `is_self_adjoint(tolerance)`";
}

// Factorizations and functions.
hints! {
    for<K> K;
    cholesky chol: "write `llt()`";
    partial_piv_lu: "write `lu()`";
    householder_qr col_piv_householder_qr: "write `qr()` or `col_piv_qr()`";
    bdc_svd: "write `svd()`";
    inv try_inverse: "write `inverse()`; to solve a system, `solve(b)` is faster";
    pinv: "write `pseudo_inverse()`";
    det slogdet: "write `determinant()` or `signed_log_determinant()`";
    lstsq: "write `least_squares(b)`";
    cond: "write `lu()?.rcond()`, or divide the ends of `singular_values()?`";
    eig eigvals complex_eigenvalues: "write `eigen()` or `eigenvalues()`";
    eigh eigvalsh symmetric_eigen symmetric_eigenvalues: "write `self_adjoint_eigen()` or `self_adjoint_eigenvalues()`";
    expm logm sqrtm: "write `matrix_exp()`, `matrix_log()` or `matrix_sqrt()`";
    kron: "write `kronecker(b)`";
}
