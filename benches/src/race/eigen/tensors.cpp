// Eigen's side of the race of tensors. A key has a kind, two lists and a scalar.

#include "cases.h"

#include <functional>
#include <sstream>
#include <unsupported/Eigen/CXX11/Tensor>
#include <vector>

using List = std::vector<Index>;

template <class T, int R>
Tensor<T, R> values(const List& shape, uint32_t seed) {
  DSizes<Index, R> lens;
  for (int axis = 0; axis < R; axis++) lens[axis] = shape[axis];
  Tensor<T, R> tensor(lens);
  for (Index i = 0; i < tensor.size(); i++) tensor.data()[i] = (((uint32_t(i) + seed) * 2654435761u >> 20) + 0.5) / 4096;
  return tensor;
}

// The step owns the operands, and writes `d`.
template <class T, int R, class Step>
struct TensorCase : Runner {
  Tensor<T, R> d;
  Step step;

  TensorCase(const List& shape, Step step) : d(values<T, R>(shape, 0)), step(std::move(step)) {}
  void run(size_t times) override {
    while (times--) {
      asm volatile("" : : "r"(this) : "memory");
      step(d);
    }
  }
  void result(void* out) override {
    for (Index k = 0; k < 64; k++) static_cast<T*>(out)[k] = d.data()[k * (d.size() - 1) / 63];
  }
};

template <class T, int R, class Step>
Runner* writing(const List& shape, Step step) {
  return new TensorCase<T, R, Step>(shape, std::move(step));
}

template <class T, int R>
Runner* permute(const List& shape, const List& list) {
  array<Index, R> order;
  List result;
  for (int axis = 0; axis < R; axis++) result.push_back(shape[order[axis] = list[axis]]);
  if (std::is_sorted(list.begin(), list.end()))
    return writing<T, R>(result, [a = values<T, R>(shape, 1)](auto& d) { d = a; });
  return writing<T, R>(result, [a = values<T, R>(shape, 1), order](auto& d) { d = a.shuffle(order); });
}

// Eigen is fastest with axes that it knows at compile time.
template <int... Axes>
Runner* sum(const List& shape) {
  constexpr int M = 3 - sizeof...(Axes);
  return writing<double, M>(List(M, shape[0]), [a = values<double, 3>(shape, 1)](auto& d) {
    d = a.sum(IndexList<type2index<Axes>...>());
  });
}

template <class T, int A, int B, int P>
Runner* contract(const std::string (&terms)[3], const std::string& sizes) {
  constexpr int R = A + B - 2 * P;
  List shapes[3];
  for (int k = 0; k < 3; k++)
    for (char index : terms[k]) shapes[k].push_back(std::stol(sizes.substr(sizes.find(index) + 2)));
  array<IndexPair<Index>, P> pairs;
  std::string free;
  int count = 0;
  for (int axis = 0; axis < A; axis++)
    if (size_t at = terms[1].find(terms[0][axis]); at != free.npos) pairs[count++] = IndexPair<Index>(axis, at);
  for (char index : terms[0] + terms[1])
    if (terms[2].find(index) != free.npos) free += index;
  array<Index, R> order;
  for (int axis = 0; axis < R; axis++) order[axis] = free.find(terms[2][axis]);
  bool is_ordered = free == terms[2];
  return writing<T, R>(shapes[2], [=, a = values<T, A>(shapes[0], 1), b = values<T, B>(shapes[1], 2)](auto& d) {
    if (is_ordered) d = a.contract(b, pairs);
    else d = a.contract(b, pairs).shuffle(order);
  });
}

template <class T>
Runner* einsum(const std::string& equation, const std::string& sizes) {
  size_t comma = equation.find(','), arrow = equation.find('-');
  std::string terms[3] = {equation.substr(0, comma), equation.substr(comma + 1, arrow - comma - 1),
                          equation.substr(arrow + 2)};
#define RANKS(A, B, P) \
  if (terms[0].size() == A && terms[1].size() == B && terms[2].size() == A + B - 2 * P) \
    return contract<T, A, B, P>(terms, sizes)
  RANKS(5, 2, 1); RANKS(4, 2, 1); RANKS(2, 4, 1); RANKS(4, 4, 1); RANKS(4, 3, 2); RANKS(3, 2, 1); RANKS(4, 4, 2);
  if constexpr (std::is_same_v<T, double>) {
    RANKS(2, 2, 1); RANKS(2, 3, 1); RANKS(3, 3, 2);
  }
  return nullptr;
}

List numbers(const std::string& text) {
  List list;
  std::istringstream stream(text);
  for (std::string number; std::getline(stream, number, ',');) list.push_back(std::stol(number));
  return list;
}

extern "C" Runner* eigen_new(const char* key, const Input*) {
  std::string kind, first, second, scalar;
  std::istringstream(key) >> kind >> first >> second >> scalar;
  if (kind == "einsum") return scalar == "f32" ? einsum<float>(first, second) : einsum<double>(first, second);
  List shape = numbers(first), other = numbers(second);
  if (kind == "permute") {
    if (scalar == "f32") return permute<float, 4>(shape, other);
    decltype(&permute<double, 3>) of_rank[] = {
        permute<double, 3>, permute<double, 4>, permute<double, 5>, permute<double, 6>};
    return of_rank[shape.size() - 3](shape, other);
  }
  if (kind == "sum") {
    if (other.size() == 1) return second == "0" ? sum<0>(shape) : second == "1" ? sum<1>(shape) : sum<2>(shape);
    return second == "0,1" ? sum<0, 1>(shape) : second == "0,2" ? sum<0, 2>(shape) : sum<1, 2>(shape);
  }
  auto a = values<double, 3>(shape, 1), b = values<double, 3>(other, 2), c = values<double, 3>(other, 3);
  if (kind == "stretch") {
    array<Index, 3> times{shape[0] / other[0], shape[1] / other[1], shape[2] / other[2]};
    return writing<double, 3>(shape, [=](auto& d) { d = (a - b.broadcast(times)) * c.broadcast(times); });
  }
  for (int axis = 0; axis < 3; axis++) shape[axis] -= other[axis] - 1;
  return writing<double, 3>(shape, [=](auto& d) { d = a.convolve(b, array<Index, 3>{0, 1, 2}); });
}
