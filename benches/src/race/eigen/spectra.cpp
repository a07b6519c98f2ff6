// Eigen's side of the rows of eigenvalue problems.

#include "cases.h"

#include <Eigen/Eigenvalues>

#define SOLVE(key, M, Solver, ...) FACTOR(key, M, Solver(__VA_ARGS__), f.eigenvalues().cwiseAbs().sum())
#define DIRECT(key, options) \
  FACTOR(key, Matrix3d, SelfAdjointEigenSolver<Matrix3d>().computeDirect(x.a, options), f.eigenvalues().cwiseAbs().sum())

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  const std::string name = key;
  DIRECT("direct", ComputeEigenvectors);
  DIRECT("direct values", EigenvaluesOnly);
  SOLVE("self-adjoint", MatrixXd, SelfAdjointEigenSolver<MatrixXd>, x.a);
  SOLVE("self-adjoint values", MatrixXd, SelfAdjointEigenSolver<MatrixXd>, x.a, EigenvaluesOnly);
  SOLVE("general", MatrixXd, EigenSolver<MatrixXd>, x.a);
  SOLVE("general c64", MatrixXcd, ComplexEigenSolver<MatrixXcd>, x.a);
  SOLVE("generalized", MatrixXd, GeneralizedEigenSolver<MatrixXd>, x.a, x.b);
  FACTOR("qz", MatrixXd, RealQZ<MatrixXd>(x.a, x.b), f.matrixT().diagonal().array().abs().log().sum());
  return nullptr;
}
