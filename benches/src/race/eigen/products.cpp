// Eigen's side of the rows of products.

#include "cases.h"

#define EACH_SCALAR(key, ...)                  \
  CASE(key " f32", MatrixXf, __VA_ARGS__);     \
  CASE(key " f64", MatrixXd, __VA_ARGS__);     \
  CASE(key " c32", MatrixXcf, __VA_ARGS__);    \
  CASE(key " c64", MatrixXcd, __VA_ARGS__)
#define FIXED(key, M)                                      \
  CASE("fixed " key, M, x.d.noalias() = x.a * x.b);        \
  CASE("fixed vector " key, M, x.d.col(0).noalias() = x.a * x.b.col(0))

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  const std::string name = key;
  EACH_SCALAR("gemm", x.d.noalias() = x.a * x.b);
  EACH_SCALAR("gemv", x.d.col(0).noalias() = x.a * x.b.col(0));
  CASE("gemm tn", MatrixXd, x.d.noalias() = x.a.transpose() * x.b);
  CASE("gemm nt", MatrixXd, x.d.noalias() = x.a * x.b.transpose());
  CASE("gemv t", MatrixXd, x.d.col(0).noalias() = x.a.transpose() * x.b.col(0));
  CASE("ger", MatrixXd, x.d.noalias() += x.a.col(0) * x.b.col(0).transpose());
  EACH_SCALAR("trsm", x.d = x.b; x.a.triangularView<Lower>().solveInPlace(x.d));
  CASE("trsm t", MatrixXd, x.d = x.b; x.a.transpose().triangularView<Upper>().solveInPlace(x.d));
  CASE("trsm right", MatrixXd, x.d = x.b; x.a.transpose().triangularView<Upper>().solveInPlace<OnTheRight>(x.d));
  CASE("trsv", MatrixXd, x.d = x.b; x.a.triangularView<Lower>().solveInPlace(x.d.col(0)));
  CASE("trsv t", MatrixXd, x.d = x.b; x.a.transpose().triangularView<Upper>().solveInPlace(x.d.col(0)));
  EACH_SCALAR("syrk", x.d.selfadjointView<Lower>().rankUpdate(x.a));
  CASE("trmm", MatrixXd, x.d.noalias() = x.a.triangularView<Lower>() * x.b);
  CASE("trmv", MatrixXd, x.d.col(0).noalias() = x.a.triangularView<Lower>() * x.b.col(0));
  CASE("symm", MatrixXd, x.d.noalias() = x.a.selfadjointView<Lower>() * x.b);
  CASE("symv", MatrixXd, x.d.col(0).noalias() = x.a.selfadjointView<Lower>() * x.b.col(0));
  CASE("diagonal", MatrixXd, x.d = x.b.col(0).asDiagonal() * x.a);
  CASE("gram", MatrixXd, x.d.noalias() = x.a.transpose() * x.a);
  CASE("chain", MatrixXd, x.d.col(0).noalias() = x.a * x.c * x.b.col(0));
  FIXED("2 f32", Matrix2f);
  FIXED("3 f32", Matrix3f);
  FIXED("4 f32", Matrix4f);
  FIXED("2 f64", Matrix2d);
  FIXED("3 f64", Matrix3d);
  FIXED("4 f64", Matrix4d);
  using Matrix6d = Matrix<double, 6, 6>;
  using Matrix8d = Matrix<double, 8, 8>;
  using Matrix12d = Matrix<double, 12, 12>;
  using Matrix24d = Matrix<double, 24, 24>;
  FIXED("6 f64", Matrix6d);
  FIXED("8 f64", Matrix8d);
  FIXED("12 f64", Matrix12d);
  FIXED("24 f64", Matrix24d);
  return nullptr;
}
