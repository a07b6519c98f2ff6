//! Optimizes a pose graph, and draws its trajectory before and after.
//!
//! `pose_graph [FILE.g2o [PICTURE.svg]]`. Without a file, a robot drives round a circle three times.

mod graph;

use fusemat::optimize::*;
use fusemat::prelude::*;
use graph::Graph;
use std::error::Error;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Instant;
use std::{env, fs};

/// Odometry that drifts, and an exact sighting of every fifth place from the lap before.
fn three_laps() -> String {
    const LAP: usize = 60;
    let (mut text, mut pose, noise) = (String::new(), Isometry2d::identity(), MatrixXd::random_seeded(3, 3 * LAP, 1));
    let words =
        |pose: Isometry2d| format!("{} {} {}", pose.translation()[0], pose.translation()[1], pose.rotation().angle());
    for k in 0..3 * LAP {
        text += &format!("VERTEX_SE2 {k} {}\n", words(pose));
        let step = Isometry2::exp(vector![1.0, 0.0, std::f64::consts::TAU / LAP as f64 + 0.004] + 0.02 * noise.col(k));
        pose *= step;
        if k + 1 < 3 * LAP {
            text += &format!("EDGE_SE2 {k} {} {} 2500 0 0 2500 0 2500\n", k + 1, words(step));
        }
        if k >= LAP && k % 5 == 0 {
            text += &format!("EDGE_SE2 {} {k} 0 0 0 10000 0 0 10000 0 10000\n", k - LAP);
        }
    }
    text
}

/// The paths side by side, each in a square of its own.
fn picture(paths: [(&str, Vec<Vector2d>); 2]) -> String {
    let mut svg =
        String::from(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1000 530" font-family="sans-serif">"#);
    svg += "\n<rect width=\"1000\" height=\"530\" fill=\"white\"/>\n";
    for ((title, path), left) in paths.iter().zip([0.0, 500.0]) {
        let bounds = path.iter().fold(AlignedBox::new(path[0], path[0]), |all, &x| all.merged(&AlignedBox::new(x, x)));
        let scale = 460.0 / bounds.sizes().max_coeff().max(1e-300);
        let offsets = path.iter().map(|&x| ((x - bounds.center()) * scale).eval());
        let points: String = offsets.map(|x| format!("{:.1},{:.1} ", left + 250.0 + x[0], 280.0 - x[1])).collect();
        svg += &format!("<text x=\"{}\" y=\"25\" text-anchor=\"middle\">{title}</text>\n", left + 250.0);
        svg += &format!("<polyline points=\"{points}\" fill=\"none\" stroke=\"steelblue\"/>\n");
    }
    svg + "</svg>\n"
}

fn run() -> Result<(), Box<dyn Error>> {
    let text = match env::args().nth(1) {
        Some(path) => fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"))?,
        None => three_laps(),
    };
    let mut graph = Graph::parse(&text)?;
    let (before, problem) = (graph.trajectory(), &mut graph.problem);
    println!(
        "{} poses and {} edges, at the cost {:.6e}",
        problem.variable_count(),
        problem.block_count(),
        problem.cost()
    );
    let start = Instant::now();
    let report = problem.solve_monitored(&LevenbergMarquardt::new(), |progress| {
        println!("step {:>3}   cost {:.6e}", progress.iterations, progress.cost);
        ControlFlow::Continue(())
    })?;
    println!("final cost {:.6e}, after {} steps and {:.1?}", report.cost, report.iterations, start.elapsed());
    let path = env::args().nth(2).unwrap_or("pose_graph.svg".into());
    fs::write(&path, picture([("before", before), ("after", graph.trajectory())]))
        .map_err(|error| format!("{path}: {error}"))?;
    println!("the trajectory is drawn in {path}");
    Ok(())
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
