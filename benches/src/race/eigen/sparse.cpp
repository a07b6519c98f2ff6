// Eigen's side of the sparse rows.

#include "sparse.h"

extern "C" Runner* eigen_new(const char* key, const SparseInput& input) {
  const std::string name = key;
  const auto triplets = triplets_of(input);
  Csc a(input.n, input.n);
  a.setFromTriplets(triplets.begin(), triplets.end());
  Csr by_rows = a;
  Csc square = name == "sum" ? a * a : Csc();
  MatrixXd x = Map<const MatrixXd>(input.x, input.n, input.width);

  auto sparse = [&](auto step) { return stepper(Csc(a.rows(), a.cols()), step, [=](const Csc& d) { return MatrixXd(d * x); }); };
  auto times = [&](auto a, auto x) {
    return stepper(x, [=](auto& d) { d.noalias() = a * x; }, [](const auto& d) { return MatrixXd(d); });
  };
  if (name == "assemble") return sparse([=](Csc& d) { d.setFromTriplets(triplets.begin(), triplets.end()); });
  if (name == "sum") return sparse([=](Csc& d) { d = a + square; });
  if (name == "transpose") return sparse([=](Csc& d) { d = a.transpose(); });
  if (name == "square") return sparse([=](Csc& d) { d = a * a; });
  if (name == "csc") return times(a, x);
  if (name == "csr") return times(by_rows, x);
  if (name == "csc by rows") return times(a, Matrix<double, Dynamic, Dynamic, RowMajor>(x));
  if (name == "csr by rows") return times(by_rows, Matrix<double, Dynamic, Dynamic, RowMajor>(x));
  return nullptr;
}
