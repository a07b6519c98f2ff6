// Eigen's loops over many small problems. Each column of the first input is a matrix, and each of the second a vector.

#include "cases.h"

#include <Eigen/Dense>
#include <vector>

// `step` makes a result from a matrix and a vector, and `digest` the matrix by which that is compared.
template <class T, int N, class Step, class Digest>
Runner* loop(const Input* inputs, Step step, Digest digest) {
  using Square = Matrix<T, N, N>;
  using Column = Matrix<T, N, 1>;
  struct Loop : Runner {
    Step step;
    Digest digest;
    std::vector<Square> a;
    std::vector<Column> b;
    std::vector<std::invoke_result_t<Step, Square, Column>> results;

    Loop(const Input* inputs, Step step, Digest digest) : step(step), digest(digest), results(inputs->cols) {
      for (Index k = 0; k < inputs->cols; k++) {
        a.emplace_back(static_cast<const T*>(inputs[0].data) + k * N * N);
        b.emplace_back(static_cast<const T*>(inputs[1].data) + k * N);
      }
    }
    void run(size_t times) override {
      while (times--) {
        asm volatile("" : : : "memory");
        for (size_t k = 0; k < a.size(); k++) results[k] = step(a[k], b[k]);
      }
    }
    void result(void* out) override {
      T* next = static_cast<T*>(out);
      for (const auto& result : results) {
        const auto values = digest(result);
        next = std::copy_n(values.data(), values.size(), next);
      }
    }
  };
  return new Loop(inputs, step, digest);
}

#define LOOP(key, N, step, digest) \
  if (name == key + suffix)        \
  return loop<T, N>(inputs, [](const auto& a, const auto& b) { return step; }, [](const auto& x) { return digest; })

template <class T>
Runner* loop_case(const std::string& name, const std::string& suffix, const Input* inputs) {
  using Svd = JacobiSVD<Matrix<T, 3, 3>>;
  using Solver = SelfAdjointEigenSolver<Matrix<T, 3, 3>>;
  LOOP("svd", 3, Svd(a, ComputeFullU | ComputeFullV), x.singularValues());
  LOOP("eigen", 3, Solver().computeDirect(a), x.eigenvalues());
  LOOP("inverse", 4, a.inverse().eval(), x);
  LOOP("llt", 6, a.llt().solve(b).eval(), x);
  return nullptr;
}

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  if (Runner* runner = loop_case<float>(key, " f32", inputs)) return runner;
  return loop_case<double>(key, " f64", inputs);
}
