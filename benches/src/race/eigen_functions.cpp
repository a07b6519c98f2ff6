// Eigen's side of the matrix functions.

#include "eigen.h"

#include <unsupported/Eigen/MatrixFunctions>

Runner* function_case(const std::string& name, const Input* inputs) {
  CASE("matrix exp 4", Matrix4d, x.d = x.a.exp());
  CASE("matrix exp", MatrixXd, x.d = x.a.exp());
  CASE("matrix sqrt", MatrixXd, x.d = x.a.sqrt());
  CASE("matrix log", MatrixXd, x.d = x.a.log());
  return nullptr;
}
