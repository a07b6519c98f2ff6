//! Refines cameras and points, so that each point is projected to where it was seen.
//!
//! `bundle_adjustment [FILE]`. Without a file, a ring of cameras looks at a cloud of points.

mod scene;

use fusemat::optimize::*;
use fusemat::prelude::*;
use scene::{Camera, Scene, project};
use std::error::Error;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;
use std::{env, fs};

/// The images are off by up to a pixel, and the start by far more.
fn ring() -> Scene {
    let noise = |seed: usize| Vector3d::random_seeded(seed as u64);
    let camera = |k: usize| -> Camera<f64> { vector![0.0, 0.5 * k as f64 - 3.0, 0.0, 0.0, 0.0, -5.0, 500.0, 0.0, 0.0] };
    let observe = |k: usize| {
        let (i, j) = ((k / 4 + k % 4) % 12, k / 4);
        (i, j, (project(&camera(i), noise(j)) + noise(1000 + k).fixed_head::<2>()).eval())
    };
    Scene {
        cameras: (0..12).map(|k| (camera(k) + 0.02 * Camera::<f64>::random_seeded(k as u64)).eval()).collect(),
        points: (0..300).map(|j| (noise(j) + 0.1 * noise(5000 + j)).eval()).collect(),
        observations: (0..1200).map(observe).collect(),
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let scene = match env::args().nth(1) {
        Some(path) => Scene::parse(&fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"))?)?,
        None => ring(),
    };
    let (mut problem, count) = (scene.problem(), scene.observations.len());
    let pixels = |cost: f64| (2.0 * cost / count.max(1) as f64).sqrt();
    println!("{} cameras, {} points and {count} observations", scene.cameras.len(), scene.points.len());
    println!("start      cost {:.6e}   error {:.4} pixels", problem.cost(), pixels(problem.cost()));
    let start = Instant::now();
    let report = problem.solve_monitored(&LevenbergMarquardt::new(), |Progress { iterations, cost, .. }| {
        println!("step {iterations:>3}   cost {cost:.6e}   error {:.4} pixels", pixels(cost));
        ControlFlow::Continue(())
    })?;
    println!("final cost {:.6e}, after {} steps and {:.1?}", report.cost, report.iterations, start.elapsed());
    Ok(())
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
