// Eigen's side of the whole programs. The first input has the numbers from which every matrix is filled.

#include "cases.h"

#include <Eigen/Dense>
#include <array>
#include <vector>

template <int R, int C>
using Mat = Matrix<double, R, C>;

static const double* feed;

static MatrixXd matrix(Index rows, Index cols) {
  feed += rows * cols;
  return Map<const MatrixXd>(feed - rows * cols, rows, cols);
}

static MatrixXd definite(Index n) {
  const MatrixXd g = matrix(n, n);
  return g * g.transpose() + MatrixXd::Identity(n, n);
}

template <class M>
static double* copy(const M& m, double* out) {
  return std::copy_n(m.data(), m.size(), out);
}

// A program fills its members in their order, and has `step` and `result`.
template <class Program>
struct Repeat : Runner {
  Program program;

  explicit Repeat(Program program) : program(program) {}
  void run(size_t times) override {
    while (times--) {
      Program* hidden = &program;
      asm volatile("" : "+r"(hidden) : : "memory");
      hidden->step();
    }
  }
  void result(void* out) override { program.result(static_cast<double*>(out)); }
};

struct Kalman {
  Mat<15, 15> f = matrix(15, 15), p0 = definite(15), q = definite(15);
  Mat<6, 15> h = matrix(6, 15);
  Mat<6, 6> r = definite(6);
  Mat<15, 1> x0 = matrix(15, 1);
  Mat<6, 1> z = matrix(6, 1);
  Mat<15, 1> new_x;
  Mat<15, 15> new_p;

  void step() {
    const Mat<15, 1> x = f * x0;
    const Mat<15, 15> p = f * p0 * f.transpose() + q;
    const Mat<6, 15> hp = h * p;
    const Mat<6, 15> gain = (hp * h.transpose() + r).llt().solve(hp);
    new_x.noalias() = x + gain.transpose() * (z - h * x);
    new_p.noalias() = p - gain.transpose() * hp;
  }
  void result(double* out) { copy(new_p, copy(new_x, out)); }
};

struct Arm {
  struct Joint {
    Vector3d axis = matrix(3, 1).normalized(), link = matrix(3, 1);
  };
  std::array<Joint, 7> joints;
  Mat<7, 1> angles = matrix(7, 1);
  Mat<6, 1> error = matrix(6, 1);
  Mat<7, 1> change;

  void step() {
    Isometry3d pose = Isometry3d::Identity();
    std::array<Vector3d, 7> axes, origins;
    for (int k = 0; k < 7; k++) {
      pose = pose * Translation3d(joints[k].link) * AngleAxisd(angles[k], joints[k].axis);
      axes[k] = pose.linear() * joints[k].axis, origins[k] = pose.translation();
    }
    Mat<6, 7> jacobian;
    for (int k = 0; k < 7; k++) {
      jacobian.block<3, 1>(0, k) = axes[k].cross(pose.translation() - origins[k]);
      jacobian.block<3, 1>(3, k) = axes[k];
    }
    const Mat<6, 6> damped = jacobian * jacobian.transpose() + 0.01 * Mat<6, 6>::Identity();
    change.noalias() = jacobian.transpose() * damped.llt().solve(error);
  }
  void result(double* out) { copy(change, out); }
};

struct Stiffness {
  struct Strain {
    Mat<6, 24> b = matrix(6, 24);
  };
  std::array<Strain, 8> strains;
  Mat<6, 6> d = definite(6);
  Mat<24, 24> k;

  void step() {
    k.setZero();
    for (const auto& [b] : strains) k.noalias() += 0.5 * b.transpose() * d * b;
  }
  void result(double* out) { copy(k, out); }
};

struct Polar {
  struct Gradient {
    Matrix3f f = matrix(3, 3).cast<float>() * 0.3f + Matrix3f::Identity();
  };
  std::array<Gradient, 64> gradients;
  std::array<Matrix3f, 64> rotations;

  void step() {
    for (int k = 0; k < 64; k++) {
      const JacobiSVD<Matrix3f> svd(gradients[k].f, ComputeFullU | ComputeFullV);
      rotations[k].noalias() = svd.matrixU() * svd.matrixV().transpose();
    }
  }
  void result(double* out) {
    for (const auto& r : rotations) out = copy(r, out);
  }
};

struct Forces {
  std::vector<Vector3d> places, forces{200};

  Forces() {
    for (int k = 0; k < 200; k++) places.push_back(matrix(3, 1));
  }
  void step() {
    std::fill(forces.begin(), forces.end(), Vector3d::Zero());
    for (size_t i = 0; i < places.size(); i++) {
      for (size_t j = 0; j < i; j++) {
        const Vector3d d = places[j] - places[i];
        const double square = d.squaredNorm() + 0.01;
        const Vector3d force = d * (1 / (square * std::sqrt(square)));
        forces[i] += force;
        forces[j] -= force;
      }
    }
  }
  void result(double* out) {
    for (const auto& force : forces) out = copy(force, out);
  }
};

struct RungeKutta {
  Index n;
  MatrixXd a = matrix(n, n);
  VectorXd y = matrix(n, 1), k1, k2, k3, k4, stage, next;

  void step() {
    const double h = 0.01;
    k1.noalias() = a * y;
    stage = y + 0.5 * h * k1;
    k2.noalias() = a * stage;
    stage = y + 0.5 * h * k2;
    k3.noalias() = a * stage;
    stage = y + h * k3;
    k4.noalias() = a * stage;
    next = y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
  }
  void result(double* out) { copy(next, out); }
};

struct Stencil {
  Index n;
  MatrixXd u = matrix(n, n), v = u;

  void step() {
    const Index m = n - 2;
    const auto at = [&](Index i, Index j) { return u.block(i, j, m, m); };
    v.block(1, 1, m, m) = 0.6 * at(1, 1) + 0.1 * (at(0, 1) + at(2, 1) + at(1, 0) + at(1, 2));
  }
  void result(double* out) { copy(v, out); }
};

struct Newton {
  MatrixXd x = matrix(5000, 40);
  VectorXd y = matrix(5000, 1), beta = matrix(40, 1), change;

  void step() {
    const ArrayXd p = 1 / (1 + (-(x * beta)).array().exp());
    const VectorXd w = p * (1 - p);
    const MatrixXd hessian = x.transpose() * w.asDiagonal() * x;
    change = hessian.llt().solve(x.transpose() * (y - p.matrix()));
  }
  void result(double* out) { copy(change, out); }
};

struct Layer {
  MatrixXf w = matrix(64, 64).cast<float>(), x = matrix(64, 32).cast<float>();
  VectorXf bias = matrix(64, 1).cast<float>();
  MatrixXf y;

  void step() { y = ((w * x).colwise() + bias).array().tanh(); }
  void result(double* out) { copy(y, out); }
};

struct Riccati {
  MatrixXd a = matrix(12, 12), b = matrix(12, 4), p = definite(12), q = definite(12), r = definite(4), next;

  void step() {
    const MatrixXd pa = p * a;
    const MatrixXd bpa = b.transpose() * pa;
    const MatrixXd gain = (r + b.transpose() * p * b).llt().solve(bpa);
    next.noalias() = q + a.transpose() * pa - bpa.transpose() * gain;
  }
  void result(double* out) { copy(next, out); }
};

struct Skinning {
  struct Vertex {
    Vector4f point, w;
    std::array<size_t, 4> bones;
  };
  std::array<Matrix4f, 32> bones;
  std::vector<Vertex> vertices;
  std::vector<Vector4f> moved{1000};

  Skinning() {
    for (auto& bone : bones) bone = matrix(4, 4).cast<float>();
    for (size_t k = 0; k < 1000; k++) {
      const Matrix<float, 4, 2> both = matrix(4, 2).cast<float>();
      vertices.push_back({both.col(0), both.col(1), {k * 3 % 32, k * 5 % 32, k * 7 % 32, k * 11 % 32}});
    }
  }
  void step() {
    for (size_t n = 0; n < vertices.size(); n++) {
      const auto& [point, w, k] = vertices[n];
      moved[n].noalias() = (w[0] * bones[k[0]] + w[1] * bones[k[1]] + w[2] * bones[k[2]] + w[3] * bones[k[3]]) * point;
    }
  }
  void result(double* out) {
    for (const auto& point : moved) out = copy(point, out);
  }
};

struct RigidFit {
  Matrix3Xd from = matrix(3, 500), to = matrix(3, 500), moved;

  void step() {
    const Vector3d p = from.rowwise().mean(), q = to.rowwise().mean();
    const Matrix3d covariance = (to.colwise() - q) * (from.colwise() - p).transpose();
    const JacobiSVD<Matrix3d> svd(covariance, ComputeFullU | ComputeFullV);
    const Matrix3d r = svd.matrixU() * svd.matrixV().transpose();
    moved = (r * from).colwise() + Vector3d(q - r * p);
  }
  void result(double* out) { copy(moved, out); }
};

struct Power {
  MatrixXd a = matrix(1000, 200);
  VectorXd v = matrix(200, 1), next;

  void step() {
    next.noalias() = a.transpose() * (a * v);
    next.normalize();
  }
  void result(double* out) { copy(next, out); }
};

struct Density {
  MatrixXd covariance = definite(10);
  VectorXd mean = matrix(10, 1);
  MatrixXd x = matrix(10, 200);
  VectorXd logs;

  void step() {
    const LLT<MatrixXd> llt(covariance);
    const MatrixXd z = llt.matrixL().solve(x.colwise() - mean);
    const double constant = llt.matrixLLT().diagonal().array().log().sum();
    logs = -0.5 * z.colwise().squaredNorm().transpose().array() - constant;
  }
  void result(double* out) { copy(logs, out); }
};

#define PROGRAM(key, ...) \
  if (name == key) return new Repeat(__VA_ARGS__)

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  const std::string name = key;
  feed = static_cast<const double*>(inputs->data);
  PROGRAM("kalman", Kalman());
  PROGRAM("arm", Arm());
  PROGRAM("stiffness", Stiffness());
  PROGRAM("polar", Polar());
  PROGRAM("forces", Forces());
  PROGRAM("runge_kutta 6", RungeKutta{6});
  PROGRAM("runge_kutta 24", RungeKutta{24});
  PROGRAM("stencil 34", Stencil{34});
  PROGRAM("stencil 300", Stencil{300});
  PROGRAM("newton", Newton());
  PROGRAM("layer", Layer());
  PROGRAM("riccati", Riccati());
  PROGRAM("skinning", Skinning());
  PROGRAM("rigid_fit", RigidFit());
  PROGRAM("power", Power());
  PROGRAM("density", Density());
  return nullptr;
}
