// Eigen's side of the matrix functions.

#include "cases.h"

#include <unsupported/Eigen/MatrixFunctions>

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  const std::string name = key;
  CASE("matrix exp 4", Matrix4d, x.d = x.a.exp());
  CASE("matrix exp", MatrixXd, x.d = x.a.exp());
  CASE("matrix sqrt", MatrixXd, x.d = x.a.sqrt());
  CASE("matrix log", MatrixXd, x.d = x.a.log());
  return nullptr;
}
