// Eigen's side of the rows of sparse solvers, and SuiteSparse's, through Eigen's thin wrappers. Each step starts afresh.

#include "sparse.h"

#include <Eigen/CholmodSupport>
#include <Eigen/UmfPackSupport>
#include <memory>

template <class Solver, class M>
Runner* direct(const M& a, const MatrixXd& b) {
  using State = std::unique_ptr<Solver>;
  auto step = [=](State& solver) {
    solver.reset();
    solver = std::make_unique<Solver>(a);
  };
  return stepper(State(), step, [=](const State& solver) { return MatrixXd(a * MatrixXd(solver->solve(MatrixXd(a * b)))); });
}

template <class Solver, class M>
Runner* iterative(const M& a, const VectorXd& b, int iterations) {
  auto step = [=](VectorXd& x) { x = Solver(a).setTolerance(0).setMaxIterations(iterations).solve(b); };
  return stepper(VectorXd(), step, [](const VectorXd& x) { return MatrixXd(x); });
}

extern "C" Runner* eigen_new(const char* key, const SparseInput& input) {
  const std::string name = key;
  const auto triplets = triplets_of(input);
  Csc a(input.n, input.n);
  a.setFromTriplets(triplets.begin(), triplets.end());
  const MatrixXd b = Map<const MatrixXd>(input.x, input.n, input.width);
  if (name == "llt") return direct<SimplicialLLT<Csc>>(a, b);
  if (name == "lu") return direct<SparseLU<Csc>>(a, b);
  if (name == "suitesparse llt") return direct<CholmodDecomposition<Csc>>(a, b);
  if (name == "suitesparse lu") return direct<UmfPackLU<Csc>>(a, b);
  if (name == "cg") return iterative<ConjugateGradient<Csr, Lower | Upper>>(Csr(a), b, 100);
  if (name == "bicgstab") return iterative<BiCGSTAB<Csr>>(Csr(a), b, 50);
  return nullptr;
}
