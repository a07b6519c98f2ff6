// Eigen's side of the sparse rows.

#include "eigen_sparse.h"

#include <vector>

Runner* sparse_case(const std::string& name, const SparseInput& input) {
  std::vector<Triplet<double>> triplets;
  for (Index k = 0; k < input.len; k++) triplets.emplace_back(input.rows[k], input.cols[k], input.values[k]);
  Csc a(input.n, input.n);
  a.setFromTriplets(triplets.begin(), triplets.end());
  SparseMatrix<double, RowMajor> by_rows = a;
  Csc square = name == "sum" ? a * a : Csc();
  MatrixXd x = Map<const MatrixXd>(input.x, input.n, input.width);

  auto sparse = [&](auto step) { return stepper(Csc(a.rows(), a.cols()), step, [=](const Csc& d) { return MatrixXd(d * x); }); };
  auto dense = [&](auto step) { return stepper(MatrixXd(x), step, [](const MatrixXd& d) { return d; }); };
  if (name == "assemble") return sparse([=](Csc& d) { d.setFromTriplets(triplets.begin(), triplets.end()); });
  if (name == "sum") return sparse([=](Csc& d) { d = a + square; });
  if (name == "transpose") return sparse([=](Csc& d) { d = a.transpose(); });
  if (name == "square") return sparse([=](Csc& d) { d = a * a; });
  if (name == "csc") return dense([=](MatrixXd& d) { d.noalias() = a * x; });
  if (name == "csr") return dense([=](MatrixXd& d) { d.noalias() = by_rows * x; });
  return nullptr;
}

extern "C" Runner* eigen_sparse_new(const char* key, const SparseInput* input) { return sparse_case(key, *input); }
