// Solves the problem in a folder with hypre or, if WITH_MUMPS is defined, with MUMPS. For each of a few settings it
// prints the time and the true residual.
//
// usage: PROGRAM FOLDER TOLERANCE
#include <chrono>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <vector>
#ifdef WITH_MUMPS
#include <dmumps_c.h>
#else
#include <HYPRE.h>
#include <HYPRE_krylov.h>
#include <HYPRE_parcsr_ls.h>
#endif

// The values of a .npy file of one dimension, whose header has 128 bytes.
template <class T> std::vector<T> load(const std::filesystem::path& path) {
    std::vector<T> values((std::filesystem::file_size(path) - 128) / sizeof(T));
    std::ifstream file(path, std::ios::binary);
    file.seekg(128).read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
    return values;
}

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

int main(int, char** arguments) {
    const std::filesystem::path folder = arguments[1];
    const double tolerance = std::stod(arguments[2]);
    auto starts = load<int>(folder / "starts.npy"), indices = load<int>(folder / "indices.npy");
    auto values = load<double>(folder / "values.npy"), b = load<double>(folder / "b.npy");
    const int n = b.size();
    auto residual = [&](const std::vector<double>& x) {
        double square = 0;
        for (int i = 0; i < n; i++) {
            double r = b[i];
            for (int k = starts[i]; k < starts[i + 1]; k++) r -= values[k] * x[indices[k]];
            square += r * r;
        }
        return std::sqrt(square / std::inner_product(b.begin(), b.end(), b.begin(), 0.0));
    };
#ifdef WITH_MUMPS
    std::vector<int> rows, cols;
    std::vector<double> lower;
    for (int i = 0; i < n; i++)
        for (int k = starts[i]; k < starts[i + 1] && indices[k] <= i; k++)
            rows.push_back(i + 1), cols.push_back(indices[k] + 1), lower.push_back(values[k]);
    // Approximate minimum fill, and METIS.
    for (int ordering : {2, 5}) {
        DMUMPS_STRUC_C solver{};
        solver.job = -1, solver.par = 1, solver.sym = 2, solver.comm_fortran = -987654;
        dmumps_c(&solver);
        solver.icntl[0] = solver.icntl[1] = solver.icntl[2] = -1;
        solver.icntl[6] = ordering;
        // Room for delayed pivots, and refinement down to rounding errors.
        solver.icntl[13] = 400, solver.icntl[9] = 5, solver.cntl[1] = 1e-15;
        std::vector<double> x = b;
        solver.n = n, solver.nnz = lower.size(), solver.irn = rows.data(), solver.jcn = cols.data();
        solver.a = lower.data(), solver.rhs = x.data(), solver.job = 6;
        const double start = now();
        dmumps_c(&solver);
        const double seconds = now() - start;
        if (solver.infog[0] >= 0) std::printf("MUMPS %g %g\n", seconds, residual(x));
        solver.job = -2;
        dmumps_c(&solver);
    }
#else
    MPI_Init(nullptr, nullptr);
    HYPRE_Init();
    std::vector<int> rows(n), lengths(n);
    for (int i = 0; i < n; i++) rows[i] = i, lengths[i] = starts[i + 1] - starts[i];
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, n - 1, 0, n - 1, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(matrix, lengths.data());
    HYPRE_IJMatrixInitialize(matrix);
    HYPRE_IJMatrixSetValues(matrix, n, lengths.data(), rows.data(), indices.data(), values.data());
    HYPRE_IJMatrixAssemble(matrix);
    HYPRE_ParCSRMatrix a;
    HYPRE_IJMatrixGetObject(matrix, reinterpret_cast<void**>(&a));
    auto vector = [&](const std::vector<double>& entries, HYPRE_ParVector* object) {
        HYPRE_IJVector handle;
        HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, n - 1, &handle);
        HYPRE_IJVectorSetObjectType(handle, HYPRE_PARCSR);
        HYPRE_IJVectorInitialize(handle);
        HYPRE_IJVectorSetValues(handle, n, rows.data(), entries.data());
        HYPRE_IJVectorAssemble(handle);
        HYPRE_IJVectorGetObject(handle, reinterpret_cast<void**>(object));
        return handle;
    };
    // The defaults, and one level of aggressive coarsening.
    for (int aggressive : {0, 1}) {
        std::vector<double> x(n);
        HYPRE_ParVector rhs, unknowns;
        vector(b, &rhs);
        const HYPRE_IJVector handle = vector(x, &unknowns);
        HYPRE_Solver cg, amg;
        HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
        HYPRE_PCGSetTol(cg, tolerance), HYPRE_PCGSetTwoNorm(cg, 1), HYPRE_PCGSetMaxIter(cg, 500);
        HYPRE_BoomerAMGCreate(&amg);
        HYPRE_BoomerAMGSetTol(amg, 0), HYPRE_BoomerAMGSetMaxIter(amg, 1);
        HYPRE_BoomerAMGSetAggNumLevels(amg, aggressive);
        if (std::filesystem::exists(folder / "points.npy")) HYPRE_BoomerAMGSetNumFunctions(amg, 3);
        HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
        const double start = now();
        HYPRE_ParCSRPCGSetup(cg, a, rhs, unknowns);
        HYPRE_ParCSRPCGSolve(cg, a, rhs, unknowns);
        const double seconds = now() - start;
        HYPRE_IJVectorGetValues(handle, n, rows.data(), x.data());
        std::printf("hypre %g %g\n", seconds, residual(x));
        HYPRE_ParCSRPCGDestroy(cg), HYPRE_BoomerAMGDestroy(amg);
    }
    MPI_Finalize();
#endif
}
