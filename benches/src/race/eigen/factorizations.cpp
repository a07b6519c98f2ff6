// Eigen's side of the rows of factorizations.

#include "cases.h"

#include <Eigen/Dense>

#define LOGS(vector) vector.array().abs().log().sum()

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  const std::string name = key;
  using Matrix6d = Matrix<double, 6, 6>;
  const int thin = ComputeThinU | ComputeThinV;
  FACTOR("llt", MatrixXd, x.a.llt(), LOGS(f.matrixLLT().diagonal()));
  FACTOR("ldlt", MatrixXd, x.a.ldlt(), LOGS(f.vectorD()));
  FACTOR("lu", MatrixXd, x.a.partialPivLu(), LOGS(f.matrixLU().diagonal()));
  FACTOR("full lu", MatrixXd, x.a.fullPivLu(), LOGS(f.matrixLU().diagonal()));
  FACTOR("qr", MatrixXd, x.a.householderQr(), LOGS(f.matrixQR().diagonal()));
  FACTOR("col qr", MatrixXd, x.a.colPivHouseholderQr(), LOGS(f.matrixQR().diagonal()));
  FACTOR("full qr", MatrixXd, x.a.fullPivHouseholderQr(), LOGS(f.matrixQR().diagonal()));
  FACTOR("cod", MatrixXd, x.a.completeOrthogonalDecomposition(), LOGS(f.matrixT().diagonal()));
  FACTOR("svd", MatrixXd, x.a.bdcSvd(thin), f.singularValues().sum());
  FACTOR("values", MatrixXd, x.a.bdcSvd(), f.singularValues().sum());
  FACTOR("jacobi", MatrixXd, x.a.jacobiSvd(thin), f.singularValues().sum());
  FACTOR("svd 3", Matrix3d, x.a.jacobiSvd(ComputeFullU | ComputeFullV), f.singularValues().sum());
  CASE("thin q", MatrixXd, auto f = x.a.householderQr(); MatrixXd q = f.householderQ();
       x.d(0, 0) = std::abs(q(0, 0)));
  CASE("inverse 3 f32", Matrix3f, x.d = x.a.inverse());
  CASE("inverse 4 f32", Matrix4f, x.d = x.a.inverse());
  CASE("inverse 3 f64", Matrix3d, x.d = x.a.inverse());
  CASE("inverse 4 f64", Matrix4d, x.d = x.a.inverse());
  CASE("llt solve 6", Matrix6d, x.d.col(0) = x.a.llt().solve(x.b.col(0)));
  CASE("lu solve 6", Matrix6d, x.d.col(0) = x.a.partialPivLu().solve(x.b.col(0)));
  return nullptr;
}
