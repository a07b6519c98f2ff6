// What the files of sparse rows share.

#include "cases.h"

#include <Eigen/Sparse>
#include <vector>

using Csc = SparseMatrix<double>;
using Csr = SparseMatrix<double, RowMajor>;

// The triplets of a square matrix, and a dense one with as many rows.
struct SparseInput {
  Index n, len, width;
  const int *rows, *cols;
  const double *values, *x;
};

// Repeats `step` on a state, from which `digest` makes the dense matrix by which the libraries are compared.
template <class State, class Step, class Digest>
Runner* stepper(State state, Step step, Digest digest) {
  struct Stepper : Runner {
    State state;
    Step step;
    Digest digest;

    Stepper(State state, Step step, Digest digest) : state(std::move(state)), step(step), digest(digest) {}
    void run(size_t times) override {
      while (times--) step(state);
    }
    void result(void* out) override {
      MatrixXd d = digest(state);
      std::copy_n(d.data(), d.size(), static_cast<double*>(out));
    }
  };
  return new Stepper(std::move(state), step, digest);
}

inline std::vector<Triplet<double>> triplets_of(const SparseInput& input) {
  std::vector<Triplet<double>> triplets;
  for (Index k = 0; k < input.len; k++) triplets.emplace_back(input.rows[k], input.cols[k], input.values[k]);
  return triplets;
}
