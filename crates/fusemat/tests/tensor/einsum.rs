//! `einsum` against NumPy, and its errors.

use super::*;

fn shape(text: &str) -> Vec<usize> {
    text.trim_matches(['[', ']']).split_terminator(',').map(|len| len.parse().unwrap()).collect()
}

/// tools/einsum_reference.py wrote the file, and says what is in it.
fn agrees_with_numpy<T: Number>(value: fn(i32) -> T) {
    for line in include_str!("einsum.txt").lines() {
        let [equation, shapes, answer] = line.split('|').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let operands = Vec::from_iter(shapes.split(' ').map(shape).enumerate().map(|(k, shape)| {
            let values = (0..shape.iter().product()).map(|n: usize| value(((7 * n + 3 * k) % 11) as i32 - 5));
            DynTensor::try_from_vec(values.collect(), &shape).unwrap()
        }));
        let actual = DynTensor::einsum(equation, &operands[..]).map(|result| {
            let terms = result.as_slice().iter().enumerate().map(|(n, &x)| x * T::from_usize(n % 97 + 1));
            (result.shape().to_vec(), terms.fold(T::zero(), |sum, term| sum + term))
        });
        let expected = answer.split_once(' ').map(|(lens, checksum)| (shape(lens), value(checksum.parse().unwrap())));
        assert_eq!(actual.as_ref().ok(), expected.as_ref(), "{line}: {actual:?}");
    }
}

#[test]
fn random_strings_agree_with_numpy() {
    agrees_with_numpy(f64::from);
    agrees_with_numpy(i64::from);
}

#[test]
fn an_error_points_at_its_cause() {
    use EinsumErrorKind::*;
    let (a, b) = (Tensor::<f64, 2>::ones([2, 3]), Tensor::<f64, 2>::ones([3, 4]));
    for (equation, kind, position, text) in [
        ("ij,j1->i", Syntax, 4, "`1`"),
        ("ij,jé", Syntax, 4, "`é`"),
        ("ij,jk-ik", Syntax, 5, "`-`"),
        ("i..,jk", Syntax, 1, "`.`"),
        ("......,jk", Syntax, 3, "`.`"),
        ("ij,jk->i,k", Syntax, 8, "goes on"),
        ("ij,jk->i->k", Syntax, 8, "goes on"),
        ("ij->ij", Operands, 2, "is 1 in the string, but 2 in the call"),
        ("ij,jk,kl", Operands, 8, "is 3 in the string, but 2 in the call"),
        ("ij,jkl", Rank, 3, "operand 1 has the shape [3, 4], but the string gives it the rank 3"),
        ("ij,jk->ijk", Rank, 7, "[2, 3, 4]"),
        ("ij,jk->iz", Index, 8, "`z`"),
        ("ij,jk->ii", Index, 8, "repeats the index `i`"),
        ("...j,jk->k", Index, 10, "`...`"),
        ("ij,kj->ik", Length, 4, "`j` has the lengths 3 and 4"),
        ("ii,jk", Length, 1, "`i` has the lengths 2 and 3"),
        ("...,...", Length, 4, "`...` has the lengths 2 and 3"),
    ] {
        let error = einsum::<_, 2>(equation, (&a, &b)).unwrap_err();
        assert_eq!((error.kind(), error.position()), (kind, Some(position)), "{error}");
        assert!(error.to_string().contains(text), "{error}");
    }
    let mut d = Tensor::<f64, 2>::zeros([4, 2]);
    assert_eq!(d.view_mut().assign_einsum("ij,jk", (&a, &b)).unwrap_err().kind(), Shape);
    assert_eq!(d.add_assign_einsum("ij,jk", (&a, &b)).unwrap_err().kind(), Shape);
    assert_eq!(d, Tensor::zeros([4, 2]));
    let one = tensor![1.0];
    let long = one.stretched([1 << 30]);
    assert_eq!(einsum::<_, 3>("i,j,k", (long, long, long)).unwrap_err().kind(), TooLarge);
    let refused = crate::support::with_memory(1 << 20, || einsum::<_, 1>("i->i", long.slice(..1 << 20)).unwrap_err());
    assert_eq!(refused.kind(), OutOfMemory);
}

#[test]
fn results_go_to_any_destination() {
    let (a, b) = (
        Tensor::from_fn([5, 6, 7], |index| f64::from(digit(index, 1))),
        Tensor::from_fn([7, 4, 5], |index| f64::from(digit(index, 2))),
    );
    let expected = |[k, b_, i]: [usize; 3]| (0..7).map(|j| a[[b_, i, j]] * b[[j, k, b_]]).sum::<f64>();
    let (mut strided, mut by_rows) = (digits([4, 5, 6], [8, 1, 18], 3), RowMajorTensor::<f64, 3>::zeros([0; 3]));
    strided.view_mut().assign_einsum("bij,jkb->kbi", (&a, &b)).unwrap();
    strided.view_mut().add_assign_einsum("bij,jkb->kbi", (&a * 2.0, &b)).unwrap();
    by_rows.assign_einsum("bij,jkb->kbi", (&a, &b)).unwrap();
    check(strided.view(), [4, 5, 6], |index| 3.0 * expected(index));
    check(&by_rows, [4, 5, 6], expected);
}

#[test]
fn operands_are_taken_in_their_cheapest_order() {
    let (n, c, integrals) = (12, Tensor::<f64, 2>::ones([12, 12]), Tensor::<f64, 4>::ones([12; 4]));
    let plan = explain_einsum("pi,qj,pqrs,rk,sl->ijkl", (&c, &c, &integrals, &c, &c)).unwrap();
    assert_eq!((plan.flops(), plan.temporaries()), (4 * 2 * u64::pow(n, 5), 3));

    // A chain that is too long for the search, with its operands out of order.
    let terms = Vec::from_iter((0..14).map(|k| String::from_iter([0, 1].map(|j| char::from(b'a' + k * 5 % 14 + j)))));
    let shear = vec![DynTensor::from(tensor![[1, 1], [0, 1]]); 14];
    assert_eq!(DynTensor::einsum(&terms.join(","), &shear[..]).unwrap().as_slice(), [1, 0, 14, 1]);
}

#[test]
fn operands_of_fixed_and_dynamic_rank_mix() {
    let (a, v) = (DynTensor::from(tensor![[1, 2], [3, 4]]), tensor![1, 10]);
    assert_eq!(DynTensor::einsum("ii", &a).unwrap().into_vec(), [5]);
    assert_eq!(einsum("ij,j", (&a, &v)), Ok(tensor![21, 43]));
    assert_eq!(einsum("ij,ij->j", &[&a, &a][..]), Ok(tensor![10, 20]));
    assert_eq!(einsum("i,i,i->i", &[v.view(); 3][..]), Ok(tensor![1, 1000]));
}
