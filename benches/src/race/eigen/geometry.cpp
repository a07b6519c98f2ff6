// Eigen's side of the geometry rows. Column 0 of `a` and of `b` holds a unit quaternion and then a translation, and `c`
// holds points.

#include "cases.h"

#include <Eigen/Geometry>

template <class T>
struct alignas(64) Scene {
  Quaternion<T> p, q, rotation;
  Transform<T, 3, Isometry> a, b, pose;
  Matrix<T, 3, 1> v, vector;
  T t = T(0.3);
  Matrix<T, 3, Dynamic> points, moved;
};

template <class T, class Step, class Digest>
struct SceneCase : Runner {
  using Plain = Matrix<T, Dynamic, Dynamic>;
  Scene<T> x;
  Step step;
  Digest digest;

  SceneCase(const Input* inputs, Step step, Digest digest) : step(step), digest(digest) {
    auto data = [&](int k) { return static_cast<const T*>(inputs[k].data); };
    x.p = Quaternion<T>(data(0)), x.q = Quaternion<T>(data(1));
    x.a = Translation<T, 3>(Matrix<T, 3, 1>(data(0) + 4)) * x.p;
    x.b = Translation<T, 3>(Matrix<T, 3, 1>(data(1) + 4)) * x.q;
    x.moved = x.points = Map<const Plain>(data(2), 3, inputs[2].cols);
    x.v = x.points.col(0);
  }
  void run(size_t times) override {
    while (times--) {
      Scene<T>* hidden = &x;
      asm volatile("" : "+r"(hidden) : : "memory");
      step(*hidden);
    }
  }
  void result(void* out) override {
    const Plain values = digest(x);
    Map<Plain>(static_cast<T*>(out), values.rows(), values.cols()) = values;
  }
};

template <class T, class Step, class Digest>
Runner* scene(const Input* inputs, Step step, Digest digest) {
  return new SceneCase<T, Step, Digest>(inputs, step, digest);
}

// The copies tell the compiler that the stores change neither the motion nor the pointers.
template <class T>
void move_points(Scene<T>& x) {
  const auto a = x.a;
  const Index count = x.points.cols();
  const Map<const Matrix<T, 3, Dynamic>> points(x.points.data(), 3, count);
  Map<Matrix<T, 3, Dynamic>> moved(x.moved.data(), 3, count);
  for (Index j = 0; j < count; j++) moved.col(j) = a * points.col(j);
}

#define SCENE(key, step, digest) \
  if (name == key + suffix) return scene<T>(inputs, [](Scene<T>& x) { step; }, [](Scene<T>& x) { return (digest).eval(); })

template <class T>
Runner* scene_case(const std::string& name, const std::string& suffix, const Input* inputs) {
  SCENE("quaternion product", x.rotation = x.p * x.q, x.rotation * x.v);
  SCENE("rotate", x.vector = x.p * x.v, x.vector);
  SCENE("slerp", x.rotation = x.p.slerp(x.t, x.q), x.rotation * x.v);
  SCENE("compose", x.pose = x.a * x.b, x.pose * x.v);
  SCENE("invert", x.pose = x.a.inverse(), x.pose * x.v);
  SCENE("move points", move_points(x), x.moved);
  return nullptr;
}

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  const std::string name = key;
  if (Runner* runner = scene_case<float>(name, " f32", inputs)) return runner;
  if (Runner* runner = scene_case<double>(name, " f64", inputs)) return runner;
  return nullptr;
}
