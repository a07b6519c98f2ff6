// Eigen's side of the coefficient-wise rows.

#include "cases.h"

using RowMajorXd = Matrix<double, Dynamic, Dynamic, RowMajor>;

#define FUSED x.d = 2 * x.a + x.b - x.c.cwiseProduct(x.e)
#define INNER(m) x.m.block(1, 1, x.m.rows() - 2, x.m.cols() - 2)

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  const std::string name = key;
  CASE("fused f64", VectorXd, FUSED);
  CASE("fused f32", VectorXf, FUSED);
  CASE("fused c64", VectorXcd, FUSED);
  CASE("fused row-major", RowMajorXd, FUSED);
  CASE("fused blocks", MatrixXd, INNER(d) = 2 * INNER(a) + INNER(b) - INNER(c).cwiseProduct(INNER(e)));
  CASE("update", VectorXd, x.d = 0.5 * x.d + x.b);
  CASE("transposed f64", MatrixXd, x.d = x.a + x.b.transpose());
  CASE("transposed f32", MatrixXf, x.d = x.a + x.b.transpose());
  CASE("transposed c64", MatrixXcd, x.d = x.a + x.b.transpose());
  CASE("broadcast", MatrixXd, x.d = x.a.rowwise() - x.b.row(0));
  CASE("points", Matrix3Xd, x.d = x.a.colwise() - x.b.col(0));
  CASE("sum f64", VectorXd, x.d[0] = x.a.sum());
  CASE("sum f32", VectorXf, x.d[0] = x.a.sum());
  CASE("dot f64", VectorXd, x.d[0] = x.a.dot(x.b));
  CASE("dot f32", VectorXf, x.d[0] = x.a.dot(x.b));
  CASE("dot c64", VectorXcd, x.d[0] = x.a.dot(x.b));
  CASE("norm f64", VectorXd, x.d[0] = x.a.norm());
  CASE("norm f32", VectorXf, x.d[0] = x.a.norm());
  CASE("norm c64", VectorXcd, x.d[0] = x.a.norm());
  CASE("safe norm", VectorXd, x.d[0] = x.a.stableNorm() * 1e-300);
  CASE("max", VectorXd, x.d[0] = x.a.maxCoeff<PropagateNaN>());
  CASE("column sums", MatrixXd, x.d.row(0) = x.a.colwise().sum());
  CASE("row sums", MatrixXd, x.d.col(0) = x.a.rowwise().sum());
  CASE("exp f64", VectorXd, x.d = x.a.array().exp());
  CASE("exp f32", VectorXf, x.d = x.a.array().exp());
  CASE("ln f64", VectorXd, x.d = x.a.array().abs().log());
  CASE("sin f64", VectorXd, x.d = x.a.array().sin());
  CASE("tanh f64", VectorXd, x.d = x.a.array().tanh());
  return nullptr;
}
