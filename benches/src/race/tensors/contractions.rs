//! The contractions of the TCCG benchmark (Springer and Bientinesi), and small ones.

use super::{entry, ours, race, values};
use crate::contender::{Contender, Element};
use crate::table::{Table, summary};
use fusemat::tensor::*;
use std::{env, fs};

pub fn large(table: &mut Table) -> String {
    let folder = env::var("FUSEMAT_DATA").expect("FUSEMAT_DATA names the folder of contractions.txt");
    let text = fs::read_to_string(format!("{folder}/contractions.txt")).expect("FUSEMAT_DATA has contractions.txt");
    let (mut ratios, mut single) = (Vec::new(), Vec::new());
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        let [rank, _, equation, in_f32, in_f64] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("`{line}` does not have five fields");
        };
        ratios.extend(of_equation::<f64>(table, equation, in_f64));
        // Of the short set, every third.
        if rank.parse().is_ok_and(|rank: usize| rank % 3 == 1) {
            single.push((equation, in_f32));
        }
    }
    let summary = summary(&ratios);
    single.into_iter().for_each(|(equation, sizes)| _ = of_equation::<f32>(table, equation, sizes));
    format!("{}\nIn `f64`: {summary}", table.text)
}

fn of_equation<T: Element>(table: &mut Table, equation: &str, sizes: &str) -> Option<f64> {
    fn of_rank<T: Element, const R: usize>(equation: String, shapes: &[Vec<usize>]) -> Box<dyn Contender> {
        let operands = [0, 1].map(|k| DynTensor::try_from_vec(values(&shapes[k], k as u32 + 1), &shapes[k]).unwrap());
        let state = (operands, ours::<T, R>(shapes[2][..].try_into().unwrap(), 0));
        entry(state, move |(operands, d)| d.assign_einsum(&equation, &operands[..]).unwrap(), |x| x.1.as_slice())
    }
    let len = |index: char| sizes.split(',').find_map(|size| size.strip_prefix(index)?[1..].parse().ok()).unwrap();
    let terms = equation.split([',', '-', '>']).filter(|term| !term.is_empty());
    let shapes: Vec<Vec<usize>> = terms.map(|term| term.chars().map(len).collect()).collect();
    let ours =
        [of_rank::<T, 2>, of_rank::<T, 3>, of_rank::<T, 4>, of_rank::<T, 5>, of_rank::<T, 6>][shapes[2].len() - 2];
    let (title, key) = (format!("`{equation}`"), format!("einsum {equation} {sizes}"));
    let entries = || vec![("fusemat", ours(equation.into(), &shapes))];
    Some(race::<T>(table, (&title, &key), &["NumPy", "TBLIS"], entries)?.ratio)
}

pub fn small(table: &mut Table) {
    macro_rules! rows {
        ($($equation:literal: $a:literal, $b:literal, $pairs:expr => $d:literal;)*) => {$(
            for n in [4, 7, 10] {
                let sizes = ('a'..='f').map(|index| format!("{index}={n}")).collect::<Vec<_>>().join(",");
                let (title, key) = (format!("`{}`, lengths {n}", $equation), format!("einsum {} {sizes}", $equation));
                race::<f64>(table, (&title, &key), &[], || {
                    let state = (ours::<f64, _>([n; $a], 1), ours([n; $b], 2), ours([n; $d], 0));
                    vec![("fusemat", entry(state, |(a, b, d)| d.assign(a.contract(&*b, $pairs)), |x| x.2.as_slice()))]
                });
            }
        )*};
    }
    rows! {
        "abd,dc->abc": 3, 2, [(2, 0)] => 3;
        "adb,cd->abc": 3, 2, [(1, 1)] => 3;
        "cad,dcb->ab": 3, 3, [(0, 1), (2, 0)] => 2;
        "aebf,fcde->abcd": 4, 4, [(1, 3), (3, 0)] => 4;
    }
}
