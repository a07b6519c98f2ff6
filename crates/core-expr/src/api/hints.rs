//! The names of other libraries, as methods that can never be called. The compiler then tells what to write instead,
//! since it does not read the `#[doc(alias)]` of another crate.
//!
//! Nothing meets their bounds, so the compiler passes over them, and still finds a user's own method of the same name.
//! For a type with a lifetime, it prints only the name of the bound, so that name tells the cure too.

use crate::matrix::{MatrixBase, MatrixKind};

macro_rules! hints {
    (for<$($any:ident)?> $kind:ty;) => {};
    (for<$($any:ident)?> $kind:ty; $($name:ident)*: $cure:ident $message:literal; $($rest:tt)*) => {
        #[allow(non_camel_case_types, reason = "it is read as a message")]
        #[diagnostic::on_unimplemented(message = $message, label = "fusemat has no such method")]
        pub trait $cure {}

        #[allow(clippy::new_ret_no_self, reason = "it cannot be called")]
        impl<T, R, C, N, $($any)?> MatrixBase<T, R, C, N, $kind>
        where
            Self: $cure,
        {
            $(#[doc(hidden)] pub fn $name(&self) {})*
        }
        hints!(for<$($any)?> $kind; $($rest)*);
    };
}

hints! {
    for<> MatrixKind;
    square cube rsqrt powi: call_array_first "functions of each coefficient are on arrays: call `.array()` first";
}

// Making and converting.
hints! {
    for<K> K;
    new from_iterator: use_zeros_or_from_fn_or_the_macro_matrix
        "write `matrix![1, 2; 3, 4]`, `vector![..]`, `zeros`, `from_fn`, `from_row_major` or `collect`";
    zero: use_zeros "write `zeros`";
    eye: use_identity "write `identity`";
    from_element full: use_constant "write `constant`";
    linspace arange: use_lin_spaced "write `lin_spaced(len, low, high)`";
    rand new_random: use_random_or_random_seeded "write `random` or `random_seeded`";
    randn: use_random_normal_or_random_normal_seeded "write `random_normal` or `random_normal_seeded`";
    from_row_slice from_shape_vec: use_from_row_major "write `from_row_major(values, rows, cols)`";
    from_column_slice: use_from_column_major "write `from_column_major(values, rows, cols)`";
    from_columns from_cols column_stack: use_from_col_vectors "write `from_col_vectors`";
    hstack vstack concatenate concat: use_the_macro_stack
        "write `stack![a, b]` to join side by side, or `stack![a; b]` one above the other";
    into_owned clone_owned copy: use_eval "write `eval()`";
    copy_from noalias: use_assign "write `assign`, which is right for any overlap";
    set_constant: use_fill "write `fill`";
    astype: use_cast "write `cast::<T>()`";
    tolist: use_to_vec "write `to_vec()`";
    item value: use_to_scalar "write `to_scalar()`";
    rows cols size dim: use_nrows_or_ncols_or_len
        "write `nrows()`, `ncols()`, `len()` or `shape()`; for a part, `middle_rows` or `middle_cols`";
}

// Views.
hints! {
    for<K> K;
    t: use_transpose "write `transpose()`";
    column column_mut columns: use_col_or_col_mut "write `col`, `col_mut` or `middle_cols`";
    column_iter column_iter_mut: use_col_iter_or_col_iter_mut "write `col_iter` or `col_iter_mut`";
    set_row set_col set_column: use_row_mut_or_col_mut_and_assign
        "write `a.row_mut(i).assign(..)` or `a.col_mut(j).assign(..)`";
    submatrix fixed_view: use_block_or_fixed_block "write `block(i, j, rows, cols)` or `fixed_block::<R, C>(i, j)`";
    select_rows select_columns: use_slice_or_filter_rows
        "write `slice(rows, cols)` for indices, or `filter_rows` and `filter_cols` for a mask";
    reshape flatten ravel: use_reshaped_or_flattened
        "write `reshaped(rows, cols)`, `reshaped_by_rows` or `flattened()`";
    flip: use_reverse "write `reverse()`, `colwise().reverse()` or `rowwise().reverse()`";
    tile repmat: use_replicate "write `replicate(down, across)`";
    diag: use_diagonal_or_as_diagonal "write `diagonal()` of a matrix, or `as_diagonal()` of a vector";
    tril triu lower_triangle upper_triangle triangular_view: use_lower_or_upper "write `lower()` or `upper()`";
    selfadjoint_view: use_self_adjoint "write `self_adjoint(Triangle::Lower)`";
    xy xyz: use_fixed_head "write `fixed_head::<2>()` or `fixed_head::<3>()`";
    push insert_row insert_column: use_conservative_resize
        "write `conservative_resize`, or join the parts with `stack!`";
    remove_row remove_column: use_slice_or_filter_cols
        "write `slice` with the indices to keep, `filter_rows` or `filter_cols`";
    nonzero: use_true_indices "write `true_indices()` of a mask, such as `a.array().gt(0.0)`";
}

// Arithmetic and statistics.
hints! {
    for<K> K;
    matmul mul_to tr_mul gemm gemv: use_operators_and_assign
        "write the product as on paper: `d.assign(a.transpose() * &b)`";
    axpy add_scalar: use_operators_on_the_matrix_or_its_array
        "write the sum as on paper: `y += 2.0 * &x`, or `a.array() + 1.0`";
    outer: use_u_times_v_transpose "write `&u * v.transpose()`";
    component_mul component_div cwise_mul cwise_div: use_cwise_product_or_cwise_quotient
        "write `cwise_product` or `cwise_quotient`";
    mapv unary_expr apply: use_map_or_update "write `map`, or in place `a.update(|a| a.map(..))`";
    clip: use_cwise_max_and_cwise_min "write `cwise_max(low).cwise_min(high)`";
    recip signum: use_inverse_or_sign_of_an_array "write `inverse()` or `sign()` of an array";
    distance metric_distance lerp: use_operators_and_norm
        "write it as on paper: `(a - b).norm()`, or `a + t * (b - a)`";
    powf: use_pow_or_matrix_pow "write `pow` of an array, or `matrix_pow` of a matrix";
    norm_squared: use_squared_norm "write `squared_norm()`";
    magnitude frobenius_norm: use_norm "write `norm()`";
    amax: use_cwise_abs_and_max_coeff "write `cwise_abs().max_coeff()`";
    imin imax: use_index_min_or_index_max "write `index_min()` or `index_max()`";
    normalize_mut: use_normalize "write `normalize()`, which works in place, or `normalized()` for a copy";
    sum_axis mean_axis row_sum column_sum row_mean column_mean: use_colwise_or_rowwise
        "write `colwise().sum()`, `rowwise().mean()` and so on";
    var: use_variance "write `variance(ddof)`";
    std stddev: use_std_dev "write `std_dev(ddof)`";
    cov: use_covariance "write `covariance(ddof)`";
    corr corrcoef: use_correlation "write `correlation()`";
    percentile: use_quantile "write `quantile(level)`, whose level is from 0 to 1";
    allclose: use_is_approx "write `is_approx(other, tolerance)`";
    is_symmetric is_hermitian: use_is_self_adjoint "write `is_self_adjoint(tolerance)`";
}

// Factorizations and functions.
hints! {
    for<K> K;
    cholesky chol: use_llt "write `llt()`";
    partial_piv_lu: use_lu "write `lu()`";
    householder_qr col_piv_householder_qr: use_qr_or_col_piv_qr "write `qr()` or `col_piv_qr()`";
    bdc_svd: use_svd "write `svd()`";
    inv try_inverse: use_inverse "write `inverse()`; to solve a system, `solve(b)` is faster";
    pinv: use_pseudo_inverse "write `pseudo_inverse()`";
    det slogdet: use_determinant_or_signed_log_determinant "write `determinant()` or `signed_log_determinant()`";
    lstsq: use_least_squares "write `least_squares(b)`";
    cond: use_lu_and_rcond "write `lu()?.rcond()`, or divide the ends of `singular_values()?`";
    eig eigvals complex_eigenvalues: use_eigen_or_eigenvalues "write `eigen()` or `eigenvalues()`";
    eigh eigvalsh symmetric_eigen symmetric_eigenvalues: use_self_adjoint_eigen_or_self_adjoint_eigenvalues
        "write `self_adjoint_eigen()` or `self_adjoint_eigenvalues()`";
    expm logm sqrtm: use_matrix_exp_or_matrix_log_or_matrix_sqrt
        "write `matrix_exp()`, `matrix_log()` or `matrix_sqrt()`";
    kron: use_kronecker "write `kronecker(b)`";
}
