"""GTSAM on one case: `KIND FILE`. Each line of the output is the library, its seconds, and its cost."""

import sys
import time

import gtsam
import numpy as np
from gtsam.symbol_shorthand import C, P


def pose_graph(path: str) -> tuple[gtsam.NonlinearFactorGraph, gtsam.Values]:
    with open(path) as file:
        is_3d = "SE3" in file.readline()
    graph, start = gtsam.readG2o(path, is_3d)
    noise = gtsam.noiseModel.Isotropic.Sigma(6 if is_3d else 3, 1e-4)
    prior = gtsam.PriorFactorPose3 if is_3d else gtsam.PriorFactorPose2
    graph.add(prior(0, start.atPose3(0) if is_3d else start.atPose2(0), noise))
    return graph, start


def bundle(path: str) -> tuple[gtsam.NonlinearFactorGraph, gtsam.Values]:
    data, graph, start = gtsam.readBal(path), gtsam.NonlinearFactorGraph(), gtsam.Values()
    noise = gtsam.noiseModel.Unit.Create(2)
    for i in range(data.numberCameras()):
        start.insert(C(i), data.camera(i))
    for j in range(data.numberTracks()):
        track = data.track(j)
        start.insert(P(j), np.array(track.point3()))
        for camera, seen in map(track.measurement, range(track.numberMeasurements())):
            graph.add(gtsam.GeneralSFMFactorCal3Bundler(seen, noise, C(camera), P(j)))
    return graph, start


def main() -> None:
    graph, start = (pose_graph if sys.argv[1] == "graph" else bundle)(sys.argv[2])
    options = gtsam.LevenbergMarquardtParams()
    options.setMaxIterations(500)
    total, runs = 0.0, 0
    while total < 1.0 or (runs < 3 and total < 10.0):
        begin = time.perf_counter()
        result = gtsam.LevenbergMarquardtOptimizer(graph, start, options).optimize()
        seconds = time.perf_counter() - begin
        total, runs = total + seconds, runs + 1
        print("GTSAM", seconds, graph.error(result))


main()
