// Ceres and Eigen on one case: `peers KIND FILE`. Each line of the output is a library, its seconds, and its cost.

#include <ceres/ceres.h>
#include <ceres/rotation.h>
#include <unsupported/Eigen/NonLinearOptimization>

#include <chrono>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>

using namespace Eigen;
using std::string;
using std::vector;

// The least time of `work`, each after `prepare`, in half a second or three runs.
template <class Prepare, class Work> double least_time(Prepare prepare, Work work) {
    double least = 1e300, total = 0;
    for (int run = 0; run < 3 || total < 0.5; run++) {
        prepare();
        auto start = std::chrono::steady_clock::now();
        work();
        double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        least = std::min(least, seconds), total += seconds;
    }
    return least;
}

void report(const char *library, double seconds, double cost) { printf("%s %.6e %.12e\n", library, seconds, cost); }

void solve(ceres::Problem &problem, vector<double> &x, ceres::LinearSolverType type) {
    ceres::Solver::Options options;
    options.linear_solver_type = type, options.max_num_iterations = 500, options.logging_type = ceres::SILENT;
    ceres::Solver::Summary summary;
    const vector<double> start = x;
    double seconds = least_time([&] { std::copy(start.begin(), start.end(), x.begin()); },
                                [&] { ceres::Solve(options, &problem, &summary); });
    std::copy(start.begin(), start.end(), x.begin());
    report("Ceres", seconds, summary.final_cost);
}

// Both edges give the weighted logarithm of Z⁻¹ A⁻¹ B.
struct Edge2 {
    Vector3d z;
    Matrix3d root;
    template <class T> bool operator()(const T *a, const T *b, T *r) const {
        T angle = b[2] - a[2] - z[2], c = cos(a[2]), s = sin(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
        angle -= 2 * M_PI * floor((angle + M_PI) / (2 * M_PI));
        Matrix<T, 2, 1> t(c * dx + s * dy - z[0], c * dy - s * dx - z[1]);
        t = Rotation2Dd(-z[2]).toRotationMatrix() * t;
        T half = angle * 0.5, even = half * half < 1e-8 ? 1.0 - half * half / 3.0 : half / tan(half);
        Map<Matrix<T, 3, 1>>{r} = root * Matrix<T, 3, 1>(even * t[0] + half * t[1], even * t[1] - half * t[0], angle);
        return true;
    }
};

struct Edge3 {
    Vector3d shift;
    Quaterniond inverse;
    Matrix<double, 6, 6> root;
    template <class T> bool operator()(const T *a, const T *b, T *r) const {
        using V = Matrix<T, 3, 1>;
        Quaternion<T> back = Map<const Quaternion<T>>(a + 3).conjugate(), z = inverse.cast<T>();
        Quaternion<T> q = z * (back * Map<const Quaternion<T>>(b + 3));
        V t = z * (back * (Map<const V>(b) - Map<const V>(a)) - shift.cast<T>()), omega;
        T parts[4] = {q.w(), q.x(), q.y(), q.z()};
        ceres::QuaternionToAngleAxis(parts, omega.data());
        T square = omega.squaredNorm(), second = 1.0 / 12 + square / 720.0;
        if (square > 1e-6) second = (1.0 - 0.5 * sqrt(square / q.vec().squaredNorm()) * abs(q.w())) / square;
        Matrix<T, 6, 1> log;
        log << t + omega.cross(omega.cross(t) * second - t * T(0.5)), omega;
        Map<Matrix<T, 6, 1>>{r} = root * log;
        return true;
    }
};

template <int N> Matrix<double, N, N> read_root(std::istream &file) {
    Matrix<double, N, N> information;
    for (int i = 0; i < N; i++)
        for (int j = i; j < N; j++) file >> information(j, i);
    return information.llt().matrixU();
}

// The vertices are numbered from 0, and come before the edges.
void pose_graph(std::istream &file) {
    vector<double> x;
    ceres::Problem problem;
    auto *poses = new ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold>;
    for (string tag; file >> tag;) {
        int len = tag.back() == '2' ? 3 : 7, a, b;
        double z[7];
        file >> a;
        if (tag[0] == 'E') file >> b;
        for (int k = 0; k < len; k++) file >> z[k];
        if (len == 7) Map<Quaterniond>(z + 3).normalize();
        if (tag[0] == 'V') {
            x.insert(x.end(), z, z + len);
        } else if (len == 3) {
            auto *cost = new ceres::AutoDiffCostFunction<Edge2, 3, 3, 3>(new Edge2{Vector3d(z), read_root<3>(file)});
            problem.AddResidualBlock(cost, nullptr, &x[3 * a], &x[3 * b]);
        } else {
            auto *edge = new Edge3{Vector3d(z), Quaterniond(z + 3).conjugate(), read_root<6>(file)};
            problem.AddParameterBlock(&x[7 * a], 7, poses), problem.AddParameterBlock(&x[7 * b], 7, poses);
            problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Edge3, 6, 7, 7>(edge), nullptr, &x[7 * a], &x[7 * b]);
        }
    }
    problem.SetParameterBlockConstant(&x[0]);
    solve(problem, x, ceres::SPARSE_NORMAL_CHOLESKY);
}

struct Observation {
    int camera, point;
    double u, v;
    template <class T> bool operator()(const T *c, const T *x, T *r) const {
        T p[3];
        ceres::AngleAxisRotatePoint(c, x, p);
        T depth = -(p[2] + c[5]), a = (p[0] + c[3]) / depth, b = (p[1] + c[4]) / depth, square = a * a + b * b;
        T scale = c[6] * (1.0 + square * (c[7] + c[8] * square));
        r[0] = scale * a - u, r[1] = scale * b - v;
        return true;
    }
};

void bundle(std::istream &file, bool solves) {
    int cameras, points, count;
    file >> cameras >> points >> count;
    vector<Observation> observations(count);
    for (auto &o : observations) file >> o.camera >> o.point >> o.u >> o.v;
    vector<double> x(9 * cameras + 3 * points);
    for (double &value : x) file >> value;
    ceres::Problem problem;
    for (auto &o : observations) {
        auto *cost = new ceres::AutoDiffCostFunction<Observation, 2, 9, 3>(new Observation(o));
        problem.AddResidualBlock(cost, nullptr, &x[9 * o.camera], &x[9 * cameras + 3 * o.point]);
    }
    if (solves) return solve(problem, x, ceres::DENSE_SCHUR), solve(problem, x, ceres::SPARSE_SCHUR);
    using Jet = ceres::Jet<double, 12>;
    vector<Jet> results(2 * count);
    double cost = 0, seconds = least_time([] {}, [&] {
        for (int i = 0; i < count; i++) {
            const Observation &o = observations[i];
            Jet seeds[12];
            for (int k = 0; k < 12; k++) seeds[k] = Jet(k < 9 ? x[9 * o.camera + k] : x[9 * cameras + 3 * o.point + k - 9], k);
            o(seeds, seeds + 9, &results[2 * i]);
        }
    });
    for (Jet &r : results) cost += r.a * r.a / 2;
    report("Ceres", seconds, cost);
}

// The starts, and then the rows `y x…` of a NIST set.
using Rows = vector<vector<double>>;

template <int N, class Model> struct Fit {
    Model model;
    const Rows &rows;
    template <class T> bool operator()(const T *b, T *r) const {
        for (auto &row : rows) *r++ = model(row[1], row.back(), b) - row[0];
        return true;
    }
    int values() const { return rows.size(); }
    int operator()(const VectorXd &b, VectorXd &r) const { return !(*this)(b.data(), r.data()); }
    int df(const VectorXd &b, MatrixXd &jacobian) const {
        ceres::Jet<double, N> seeds[N];
        for (int k = 0; k < N; k++) seeds[k] = {b[k], k};
        for (int i = 0; i < values(); i++) jacobian.row(i) = model(rows[i][1], rows[i].back(), seeds).v;
        return 0;
    }
};

template <int N, class Model> void fit(const Rows &starts, const Rows &rows, Model model) {
    Fit<N, Model> residuals{model, rows};
    VectorXd b(N);
    double cost;
    auto from_both = [&](auto solve) {
        return least_time([&] { cost = 0; }, [&] {
            for (int start = 0; start < 2; start++) {
                for (int k = 0; k < N; k++) b[k] = starts[k][start];
                cost = std::max(cost, solve());
            }
        });
    };
    ceres::Problem problem;
    using Cost = ceres::AutoDiffCostFunction<Fit<N, Model>, ceres::DYNAMIC, N>;
    problem.AddResidualBlock(new Cost(new Fit<N, Model>(residuals), rows.size()), nullptr, b.data());
    ceres::Solver::Options options;
    options.linear_solver_type = ceres::DENSE_QR, options.max_num_iterations = 10000, options.logging_type = ceres::SILENT;
    options.function_tolerance = options.parameter_tolerance = 1e-13, options.gradient_tolerance = 0;
    double seconds = from_both([&] {
        ceres::Solver::Summary summary;
        ceres::Solve(options, &problem, &summary);
        return summary.final_cost;
    });
    report("Ceres", seconds, cost);
    seconds = from_both([&] {
        LevenbergMarquardt<Fit<N, Model>> solver(residuals);
        solver.parameters.ftol = solver.parameters.xtol = 1e-13, solver.parameters.maxfev = 10000;
        solver.minimize(b);
        return solver.fnorm * solver.fnorm / 2;
    });
    report("Eigen", seconds, cost);
}

void nist(std::istream &file, const string &path) {
    Rows starts, rows;
    string line;
    for (int number = 1; std::getline(file, line); number++) {
        std::istringstream words(number > 60 ? line : line.substr(line.find('=') + 1));
        vector<double> row;
        for (double x; words >> x;) row.push_back(x);
        if (number > 60 && !row.empty()) rows.push_back(row);
        if (number > 40 && number <= 60 && row.size() == 4) starts.push_back(row);
    }
    if (path.find("Nelson") != string::npos)
        for (auto &row : rows) row[0] = log(row[0]);
#define SET(name, n, formula)                                                                                          \
    if (path.find(name) != string::npos) return fit<n>(starts, rows, [](double x, double x2, auto *b) { return formula; });
#define WAVE(c, s, period) (c * cos(2 * M_PI * x / period) + s * sin(2 * M_PI * x / period))
#define BELL(k) (b[k] * exp(-((x - b[k + 1]) / b[k + 2]) * ((x - b[k + 1]) / b[k + 2])))
    SET("Bennett5", 3, b[0] * pow(b[1] + x, -1.0 / b[2]))
    SET("Chwirut", 3, exp(-b[0] * x) / (b[1] + b[2] * x))
    SET("DanWood", 2, b[0] * exp(b[1] * log(x)))
    SET("ENSO", 9, b[0] + WAVE(b[1], b[2], 12.0) + WAVE(b[4], b[5], b[3]) + WAVE(b[7], b[8], b[6]))
    SET("Gauss", 8, b[0] * exp(-b[1] * x) + BELL(2) + BELL(5))
    SET("Kirby2", 5, (b[0] + (b[1] + b[2] * x) * x) / (1.0 + (b[3] + b[4] * x) * x))
    SET("Lanczos", 6, b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x))
    SET("MGH09", 4, b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]))
    SET("MGH10", 3, b[0] * exp(b[1] / (x + b[2])))
    SET("Misra1a", 2, b[0] * (1.0 - exp(-b[1] * x)))
    SET("Misra1b", 2, b[0] * (1.0 - 1.0 / ((1.0 + b[1] * x / 2.0) * (1.0 + b[1] * x / 2.0))))
    SET("Misra1d", 2, b[0] * b[1] * x / (1.0 + b[1] * x))
    SET("Nelson", 3, b[0] - b[1] * x * exp(-b[2] * x2))
    SET("Rat42", 3, b[0] / (1.0 + exp(b[1] - b[2] * x)))
    SET("Roszman1", 4, b[0] - b[1] * x - atan(b[2] / (x - b[3])) / M_PI)
    SET("Thurber", 7, (b[0] + (b[1] + (b[2] + b[3] * x) * x) * x) / (1.0 + (b[4] + (b[5] + b[6] * x) * x) * x))
}

int main(int, char **arguments) {
    string kind = arguments[1];
    std::ifstream file(arguments[2]);
    if (kind == "graph") pose_graph(file);
    if (kind == "bundle" || kind == "jacobians") bundle(file, kind == "bundle");
    if (kind == "fit") nist(file, arguments[2]);
}
