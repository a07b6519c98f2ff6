//! Cameras, points and what each camera sees, in the format of "Bundle Adjustment in the Large".

use fusemat::optimize::*;
use fusemat::prelude::*;
use std::error::Error;

/// A rotation vector, a translation, a focal length, and two coefficients of radial distortion.
pub type Camera<T> = FixedVector<T, 9>;

pub struct Scene {
    pub cameras: Vec<Camera<f64>>,
    pub points: Vec<Vector3d>,
    /// A camera, a point, and its place in the image.
    pub observations: Vec<(usize, usize, Vector2d)>,
}

/// Where a camera, which looks down its negative `z` axis, sees a point.
#[inline(always)]
pub fn project<T: RealField>(camera: &Camera<T>, point: Vector3<T>) -> Vector2<T> {
    let seen = UnitQuaternion::exp(camera.fixed_head::<3>()) * point;
    let depth = -(seen[2] + camera[5]);
    let (x, y) = ((seen[0] + camera[3]) / depth, (seen[1] + camera[4]) / depth);
    let square = x * x + y * y;
    let scale = camera[6] * (T::one() + square * (camera[7] + camera[8] * square));
    vector![scale * x, scale * y]
}

impl Scene {
    pub fn parse(text: &str) -> Result<Self, Box<dyn Error>> {
        let number = |word: &str| {
            word.parse().ok().filter(|x: &f64| x.is_finite()).ok_or(format!("`{word}` is not a finite number"))
        };
        let numbers = text.split_whitespace().map(number).collect::<Result<Vec<_>, _>>()?;
        let index = |x: f64, end: usize| match x as usize {
            k if k as f64 == x && k < end => Ok(k),
            _ => Err(format!("{x} is not a whole number below {end}")),
        };
        let (counts, rest) = numbers.split_first_chunk::<3>().ok_or("the file lacks its three counts")?;
        let needed = 9.0 * counts[0] + 3.0 * counts[1] + 4.0 * counts[2];
        if needed != rest.len() as f64 {
            return Err(format!("the counts call for {needed} numbers, but {} follow", rest.len()).into());
        }
        let [cameras, points, observations] = counts.map(|count| index(count, numbers.len()));
        let (cameras, points, (sightings, rest)) = (cameras?, points?, rest.split_at(4 * observations?));
        let observation =
            |x: &[f64]| Ok::<_, String>((index(x[0], cameras)?, index(x[1], points)?, vector![x[2], x[3]]));
        Ok(Self {
            observations: sightings.chunks(4).map(observation).collect::<Result<_, _>>()?,
            cameras: rest[..9 * cameras].chunks(9).map(|x| Camera::from_fn(|i, _| x[i])).collect(),
            points: rest[9 * cameras..].chunks(3).map(|x| vector![x[0], x[1], x[2]]).collect(),
        })
    }

    pub fn problem(&self) -> Problem<'static> {
        let mut problem = Problem::new();
        let cameras: Vec<_> = self.cameras.iter().map(|&camera| problem.add_variable(camera)).collect();
        let points: Vec<_> = self.points.iter().map(|&point| problem.add_variable(point)).collect();
        for &(camera, point, seen) in &self.observations {
            problem
                .add_residual((cameras[camera], points[point]), move |(camera, point)| project(&camera, point) - seen);
        }
        problem
    }
}
