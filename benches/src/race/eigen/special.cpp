// Eigen's side of the race of special functions.

#include "cases.h"

#include <unsupported/Eigen/SpecialFunctions>

#define BOTH(key, ...) \
  CASE(key " f64", ArrayXd, x.d = __VA_ARGS__); \
  CASE(key " f32", ArrayXf, x.d = __VA_ARGS__)
#define UNARY(function) BOTH(#function, Eigen::function(x.a))
#define BINARY(function) BOTH(#function, Eigen::function(x.a, x.b))

extern "C" Runner* eigen_new(const char* key, const Input* inputs) {
  std::string name = key;
  UNARY(erf); UNARY(erfc); UNARY(ndtri); UNARY(lgamma); UNARY(digamma);
  UNARY(bessel_j0); UNARY(bessel_j1); UNARY(bessel_y0); UNARY(bessel_y1);
  UNARY(bessel_i0); UNARY(bessel_i1); UNARY(bessel_i0e); UNARY(bessel_i1e);
  UNARY(bessel_k0); UNARY(bessel_k1); UNARY(bessel_k0e); UNARY(bessel_k1e);
  BINARY(zeta); BINARY(igamma); BINARY(igammac); BINARY(igamma_der_a); BINARY(gamma_sample_der_alpha);
  BOTH("polygamma", polygamma(x.a.Constant(x.a.size(), 2), x.a));
  BOTH("betainc", betainc(x.a, x.b, x.c));
  return nullptr;
}
