// What the files of Eigen's side share. Each is a library of its own, whose `eigen_new` makes the case with a given key.
// The repeat loop is here, so that no call crosses the languages inside it.

#include <Eigen/Core>
#include <complex>
#include <string>

using namespace Eigen;

struct Input {
  const void* data;
  Index rows, cols;
};

struct Runner {
  virtual ~Runner() = default;
  virtual void run(size_t times) = 0;
  virtual void result(void* out) = 0;
};

template <class M>
struct alignas(64) Operands {
  M a, b, c, e, d;
};

template <class M, class Step>
struct Case : Runner {
  using Scalar = typename M::Scalar;
  using Plain = Matrix<Scalar, Dynamic, Dynamic>;
  Operands<M> operands;
  Step step;

  Case(const Input* input, Step step) : step(step) {
    for (M* matrix : {&operands.a, &operands.b, &operands.c, &operands.e, &operands.d}) {
      *matrix = Map<const Plain>(static_cast<const Scalar*>(input->data), input->rows, input->cols);
      input++;
    }
  }
  void run(size_t times) override {
    while (times--) {
      Operands<M>* hidden = &operands;
      asm volatile("" : "+r"(hidden) : : "memory");
      step(*hidden);
    }
  }
  void result(void* out) override {
    Map<Plain>(static_cast<Scalar*>(out), operands.d.rows(), operands.d.cols()) = operands.d;
  }
};

template <class M, class Step>
Runner* make(const Input* inputs, Step step) {
  return new Case<M, Step>(inputs, step);
}

#define CASE(key, M, ...) \
  if (name == key) return make<M>(inputs, [](Operands<M>& x) { __VA_ARGS__; })

// Factors `a`, and on the first call stores a number by which the libraries are compared.
#define FACTOR(key, M, factors, check) \
  CASE(key, M, auto f = factors; asm volatile("" : : "r"(&f) : "memory"); if (x.d(0, 0) == 0.0) x.d(0, 0) = check)

extern "C" void eigen_run(Runner* runner, size_t times) { runner->run(times); }
extern "C" void eigen_result(Runner* runner, void* out) { runner->result(out); }
extern "C" void eigen_free(Runner* runner) { delete runner; }
