/* CSP in C, speaking the protocol of docs/protocol.md.
 *
 *     cc -O2 -o csp_c examples/csp.c -lm && csp-oracle check ./csp_c --order 3
 *
 * A matrix along the trajectory is held as its Taylor series in time, so dA/dt is exact.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 8, TERMS = 9, MONOMIALS = 4096, LINE = 1 << 20 };
typedef struct { double at[TERMS][SIZE][SIZE]; } Series;

static int m, n, N, count, terms;
static double equation[MONOMIALS], coefficient[MONOMIALS], powers[MONOMIALS * SIZE];
static char line[LINE];

#define EACH(i, end) for (int i = 0; i < (end); i++)

/* The numbers after a key, in order and without their brackets. Returns how many. */
static int numbers(const char *key, double *out, int most) {
    char *p = strstr(line, key), *end;
    int found = 0;
    for (p = p ? p + strlen(key) : ""; found < most; p = end) {
        p += strspn(p, " :[],");
        double value = strtod(p, &end);
        if (end == p) break;
        out[found++] = value;
    }
    return found;
}

static int whole(const char *key) {
    double value = 0;
    numbers(key, &value, 1);
    return (int)value;
}

static Series product(Series a, Series b) {
    Series c = {0};
    EACH(k, terms) EACH(s, k + 1) EACH(i, N) EACH(l, N) EACH(j, N)
        c.at[k][i][j] += a.at[s][i][l] * b.at[k - s][l][j];
    return c;
}

static Series plus(Series a, double factor, Series b) {
    EACH(k, terms) EACH(i, N) EACH(j, N) a.at[k][i][j] += factor * b.at[k][i][j];
    return a;
}

static Series d_dt(Series a) {
    Series b = {0};
    EACH(k, terms - 1) EACH(i, N) EACH(j, N) b.at[k][i][j] = (k + 1) * a.at[k + 1][i][j];
    return b;
}

/* Zero but for the fast (1) or slow (0) rows and columns. */
static Series block(Series a, int fast_rows, int fast_columns) {
    EACH(k, terms) EACH(i, N) EACH(j, N)
        if ((i < n) != fast_rows || (j < n) != fast_columns) a.at[k][i][j] = 0;
    return a;
}

/* The inverse of the top left n by n block, in the same place. */
static Series fast_inverse(Series a) {
    double work[SIZE][2 * SIZE] = {{0}};
    EACH(i, n) EACH(j, n) work[i][j] = a.at[0][i][j], work[i][n + j] = i == j;
    EACH(c, n) {
        int best = c;
        for (int i = c; i < n; i++) if (fabs(work[i][c]) > fabs(work[best][c])) best = i;
        double pivot = work[best][c];
        EACH(j, 2 * n) {
            double entry = work[best][j];
            work[best][j] = work[c][j], work[c][j] = entry / pivot;
        }
        EACH(i, n) {
            double factor = i == c ? 0 : work[i][c];
            EACH(j, 2 * n) work[i][j] -= factor * work[c][j];
        }
    }
    Series first = {0};
    EACH(i, n) EACH(j, n) first.at[0][i][j] = work[i][n + j];
    memset(a.at[0], 0, sizeof a.at[0]);
    Series b = first;
    EACH(k, terms - 1) b = plus(first, -1, product(first, product(a, b)));
    return b;
}

/* The series of one term of the table, differentiated by variable `by` unless that is -1. */
static void term(int t, int by, double path[SIZE][TERMS], double *out) {
    memset(out, 0, TERMS * sizeof *out);
    out[0] = coefficient[t] * (by < 0 ? 1 : powers[t * N + by]);
    EACH(v, N) EACH(p, powers[t * N + v] - (v == by))
        for (int k = terms - 1; k >= 0; k--) {
            out[k] *= path[v][0];
            EACH(s, k) out[k] += out[s] * path[v][k - s];
        }
}

/* The Jacobian along the flow from x, and the right-hand side g at x. */
static Series jacobian(const double *x, double *g) {
    double path[SIZE][TERMS] = {{0}}, part[TERMS];
    Series J = {0};
    EACH(i, N) path[i][0] = x[i];
    EACH(k, terms - 1) EACH(t, count) {
        term(t, -1, path, part);
        path[(int)equation[t]][k + 1] += part[k] / (k + 1);
    }
    EACH(i, N) g[i] = path[i][1];
    EACH(t, count) EACH(j, N) {
        term(t, j, path, part);
        EACH(k, terms) J.at[k][(int)equation[t]][j] += part[k];
    }
    return J;
}

static void basis(const double *x, int order, Series *A, Series *B) {
    double g[SIZE];
    Series J = jacobian(x, g), I = {0};
    *A = *B = I;
    EACH(i, N) I.at[0][i][i] = A->at[0][(i + m) % N][i] = B->at[0][i][(i + m) % N] = 1;
    EACH(q, order) {
        Series Lambda = product(*B, plus(product(J, *A), -1, d_dt(*A)));
        Series inverse = fast_inverse(Lambda);
        Series U = product(inverse, block(Lambda, 1, 0)), L = product(block(Lambda, 0, 1), inverse);
        *A = product(product(*A, plus(I, -1, U)), plus(I, 1, L));
        *B = product(product(plus(I, -1, L), plus(I, 1, U)), *B);
    }
}

/* Newton's method on B1 g = 0, with B1 held at the manifold of the order before. */
static void manifold(double *x, int order) {
    EACH(q, order + 1) {
        Series A, B;
        basis(x, q, &A, &B);
        for (double step = 1, tries = 0; step > 1e-11 && tries < 50; tries++) {
            double g[SIZE], f[SIZE] = {0};
            Series J = jacobian(x, g), D = {0};
            EACH(i, n) EACH(l, N) {
                f[i] += B.at[0][i][l] * g[l];
                EACH(j, n) D.at[0][i][j] += B.at[0][i][l] * J.at[0][l][m + j];
            }
            D = fast_inverse(D), step = 0;
            EACH(i, n) {
                double change = 0;
                EACH(j, n) change += D.at[0][i][j] * f[j];
                x[m + i] -= change, step = fmax(step, fabs(change));
            }
        }
    }
}

static void print_row(const double *row, int length) {
    EACH(j, length) printf("%s%.17g", j ? "," : "[", row[j]);
    printf("]");
}

static void print_matrix(const char *key, Series a) {
    printf(",\"%s\":", key);
    EACH(i, N) printf(i ? "," : "["), print_row(a.at[0][i], N);
    printf("]");
}

int main(void) {
    while (fgets(line, LINE, stdin)) {
        double x[SIZE] = {0};
        int order = whole("\"order\"");
        m = whole("\"n_slow\""), n = whole("\"n_fast\""), N = m + n, terms = order < 2 ? 2 : order;
        count = numbers("\"equation\"", equation, MONOMIALS);
        numbers("\"coefficient\"", coefficient, count);
        numbers("\"powers\"", powers, count * N);
        printf("{\"id\":%d", whole("\"id\""));
        if (strstr(line, "\"hello\"")) {
            printf(",\"protocol\":1,\"provides\":[\"basis\",\"manifold\"],"
                   "\"declaration\":{\"methods\":[\"csp\"],\"max_order\":%d}", TERMS);
        } else if (numbers("\"x\"", x, N)) {
            Series A, B;
            basis(x, order, &A, &B);
            print_matrix("A", A), print_matrix("B", B);
        } else {
            numbers("\"y\"", x, m);
            manifold(x, order);
            printf(",\"z\":"), print_row(x + m, n);
        }
        printf("}\n");
        fflush(stdout);
    }
    return 0;
}
