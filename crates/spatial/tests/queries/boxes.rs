//! `Bvh`.

use crate::{Case, assert_close};
use fusemat::prelude::*;
use fusemat::spatial::{Bvh, Ray, SpatialError};
use std::ops::ControlFlow;

type Region<T> = AlignedBox<T, Const<3>>;

pub fn vectors<T: RealField>(case: Case, len: usize, salt: u64) -> Vec<Vector3<T>> {
    case.points::<T>((3, len), salt).col_iter().map(|point| vector![point[0], point[1], point[2]]).collect()
}

/// On a grid, many are flat.
fn boxes<T: RealField>(case: Case, len: usize, salt: u64) -> Vec<Region<T>> {
    let (scale, pairs) =
        (case.scale::<T>(), vectors::<T>(case, len, salt).into_iter().zip(vectors(case, len, salt + 1)));
    let size = |sizes: Vector3<T>| sizes.map(|x: T| x.abs() * T::from_f64(0.25)).eval();
    pairs.map(|(corner, sizes)| Region::new(corner * scale, (corner + size(sizes)) * scale)).collect()
}

fn least<T: RealField>(values: impl Iterator<Item = T>) -> Option<T> {
    values.reduce(|x, y| if y < x { y } else { x })
}

pub fn queries_miss_no_box<T: RealField>(case: Case) {
    let (scale, mut bvh) = (case.scale::<T>(), Bvh::new(boxes::<T>(case, case.len, 0)).unwrap());
    for salt in [0, 10] {
        let all = boxes::<T>(case, case.len, salt);
        if salt > 0 {
            bvh.refit(all.iter().cloned()).unwrap();
        }
        for (region, direction) in boxes::<T>(case, 5, 2).iter().zip(vectors::<T>(case, 5, 4)) {
            let expected = Vec::from_iter((0..case.len).filter(|&i| all[i].intersects(region)));
            let (mut found, mut visited) = (Vec::from_iter(bvh.intersecting(region)), Vec::new());
            let visit = |i: usize| {
                visited.push(i);
                ControlFlow::<()>::Continue(())
            };
            assert!(bvh.intersect(|bounds| bounds.intersects(region), visit).is_continue());
            found.sort_unstable();
            visited.sort_unstable();
            assert_eq!((&found, &visited), (&expected, &expected));

            let point = region.min().eval();
            let distance = |i: usize| all[i].exterior_distance(point);
            let nearest = least((0..case.len).map(distance));
            for found in
                [bvh.closest(point, distance), bvh.minimize(|bounds| bounds.exterior_distance(point), distance)]
            {
                assert_eq!(found.is_some(), nearest.is_some());
                found.zip(nearest).into_iter().for_each(|((_, found), nearest)| assert_close(found, nearest, nearest));
            }

            let Ok(ray) = Ray::new(point, direction * scale) else { continue };
            let first = least(all.iter().filter_map(|bounds| ray.enters(bounds)));
            assert_eq!(bvh.first_hit(&ray, |i| ray.enters(&all[i])).map(|hit| hit.1), first);
            assert_eq!(bvh.any_hit(&ray, |i| ray.enters(&all[i]).is_some()).is_some(), first.is_some());
        }
    }
}

pub fn pairs_miss_no_box<T: RealField>(case: Case) {
    let [own, other] = [(case.len, 0), (case.len % 13, 5)].map(|(len, salt)| boxes::<T>(case, len, salt));
    let [first, second] = [&own, &other].map(|boxes| Bvh::new(boxes.iter().cloned()).unwrap());
    let pairs = || (0..own.len()).flat_map(|i| (0..other.len()).map(move |j| (i, j)));
    let mut found = first.overlapping_pairs(&second);
    found.sort_unstable();
    assert_eq!(found, Vec::from_iter(pairs().filter(|&(i, j)| own[i].intersects(&other[j]))));
    let gap = |i: usize, j: usize| own[i].exterior_distance_to_box(&other[j]);
    let found = first.minimize_pairs(&second, Region::exterior_distance_to_box, gap).map(|pair| pair.1);
    let expected = least(pairs().map(|(i, j)| gap(i, j)));
    assert_eq!(found.is_some(), expected.is_some());
    found.zip(expected).into_iter().for_each(|(found, expected)| assert_close(found, expected, expected));
}

#[test]
fn boxes_with_one_centre_or_of_all_sizes() {
    let nested = (1..20_000).map(|k| Vector3d::constant(k.into())).map(|half| Region::new(-half, half));
    let point = Region::new(Vector3d::constant(19_990.0), Vector3d::constant(19_990.0));
    assert_eq!(Bvh::new(nested).unwrap().intersecting(&point).count(), 10);
    let corners = (-1000..1000).map(|k| Vector3d::constant(2_f64.powi(k)));
    let bvh = Bvh::new(corners.clone().map(|corner| Region::new(corner, corner))).unwrap();
    assert!(corners.enumerate().all(|(k, corner)| bvh.intersecting(&Region::new(corner, corner)).eq([k])));
}

#[test]
fn a_bad_box_is_named_and_changes_nothing() {
    let unit = Region::new(Vector3d::zeros(), Vector3d::ones());
    let endless = Region::new(Vector3d::zeros(), Vector3d::constant(f64::INFINITY));
    assert!(matches!(Bvh::new([unit, endless]), Err(SpatialError::NotFinite { index: 1, .. })));
    let mut bvh = Bvh::new([unit; 2]).unwrap();
    assert!(bvh.refit([unit.translated(Vector3d::constant(5.0)), endless]).is_err() && bvh.refit([unit]).is_err());
    assert_eq!(bvh.intersecting(&unit).count(), 2);
}
