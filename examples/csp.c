/* CSP in C, speaking the protocol of docs/reference/protocol.md.
 *
 *     cc -O2 -o csp_c examples/csp.c -lm && csp-oracle check ./csp_c --order 3
 *
 * A matrix along the trajectory is held as its Taylor series in time, so dA/dt is exact.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 50, TERMS = 9, MONOMIALS = 1 << 15, LINE = 1 << 23, POOL = 1 << 24 };
typedef double *Series; /* `terms` matrices of N by N */

static int m, n, N, count, terms;
static double equation[MONOMIALS], coefficient[MONOMIALS], powers[MONOMIALS * SIZE];
static char line[LINE];
static double pool[POOL], *unused; /* moving `unused` back frees every later series */

#define EACH(i, end) for (int i = 0; i < (end); i++)
#define AT(a, k, i, j) (a)[((k) * N + (i)) * N + (j)]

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

static Series zero(void) {
    Series a = unused;
    unused += terms * N * N;
    return memset(a, 0, terms * N * N * sizeof *a);
}

static Series product(Series a, Series b) {
    Series c = zero();
    EACH(k, terms) EACH(s, k + 1) EACH(i, N) EACH(l, N) {
        double factor = AT(a, s, i, l);
        if (factor != 0) EACH(j, N) AT(c, k, i, j) += factor * AT(b, k - s, l, j);
    }
    return c;
}

static Series plus(Series a, double factor, Series b) {
    Series c = zero();
    EACH(i, terms * N * N) c[i] = a[i] + factor * b[i];
    return c;
}

static Series d_dt(Series a) {
    Series b = zero();
    EACH(k, terms - 1) EACH(i, N) EACH(j, N) AT(b, k, i, j) = (k + 1) * AT(a, k + 1, i, j);
    return b;
}

/* Zero but for the fast (1) or slow (0) rows and columns. */
static Series block(Series a, int fast_rows, int fast_columns) {
    Series b = zero();
    EACH(k, terms) EACH(i, N) EACH(j, N)
        if ((i < n) == fast_rows && (j < n) == fast_columns) AT(b, k, i, j) = AT(a, k, i, j);
    return b;
}

/* Weights for the rows of the top left n by n block. With others for its columns, each sums to
 * about 1. Without them the units would choose the pivots. */
static void balance(Series a, double *weights) {
    EACH(i, n) weights[i] = 1;
    for (int moving = 1, tries = 0; moving && tries < 1000; tries++) {
        double columns[SIZE] = {0};
        EACH(i, n) EACH(j, n) columns[j] += weights[i] * fabs(AT(a, 0, i, j));
        moving = 0;
        EACH(i, n) {
            double sum = 0;
            EACH(j, n) sum += weights[i] * fabs(AT(a, 0, i, j)) / columns[j];
            weights[i] /= sum, moving |= fabs(sum - 1) > 0.1;
        }
    }
}

/* The inverse of the top left n by n block, in the same place. */
static Series fast_inverse(Series a) {
    double work[SIZE][2 * SIZE], weights[SIZE];
    balance(a, weights);
    EACH(i, n) EACH(j, n)
        work[i][j] = weights[i] * AT(a, 0, i, j), work[i][n + j] = weights[i] * (i == j);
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
    Series first = zero(), rest = block(a, 1, 1);
    EACH(i, n) EACH(j, n) AT(first, 0, i, j) = work[i][n + j];
    EACH(i, N * N) rest[i] = 0;
    Series b = first;
    EACH(k, terms - 1) b = plus(first, -1, product(first, product(rest, b)));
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
    Series J = zero();
    EACH(i, N) path[i][0] = x[i];
    EACH(k, terms - 1) EACH(t, count) {
        term(t, -1, path, part);
        path[(int)equation[t]][k + 1] += part[k] / (k + 1);
    }
    EACH(i, N) g[i] = path[i][1];
    EACH(t, count) EACH(j, N) if (powers[t * N + j] > 0) {
        term(t, j, path, part);
        EACH(k, terms) AT(J, k, (int)equation[t], j) += part[k];
    }
    return J;
}

static void basis(const double *x, int order, Series *A, Series *B) {
    double g[SIZE];
    terms = order < 2 ? 2 : order;
    Series J = jacobian(x, g), I = zero();
    *A = zero(), *B = zero();
    EACH(i, N) AT(I, 0, i, i) = AT(*A, 0, (i + m) % N, i) = AT(*B, 0, i, (i + m) % N) = 1;
    EACH(q, order) {
        Series Lambda = product(*B, plus(product(J, *A), -1, d_dt(*A)));
        Series inverse = fast_inverse(Lambda);
        Series U = product(inverse, block(Lambda, 1, 0)), L = product(block(Lambda, 0, 1), inverse);
        *A = product(product(*A, plus(I, -1, U)), plus(I, 1, L));
        *B = product(product(plus(I, -1, L), plus(I, 1, U)), *B);
    }
}

/* Newton's method on B1 g = 0, with B1 held at the manifold of the order before. */
static void manifold(double *x, const double *guess, int order) {
    EACH(i, n) x[m + i] = guess[i];
    EACH(q, order + 1) {
        Series A, B;
        unused = pool;
        basis(x, q, &A, &B);
        double *kept = unused;
        terms = 2; /* enough for g and its Jacobian */
        for (int moving = 1, tries = 0; moving && tries < 50; tries++) {
            unused = kept;
            double g[SIZE], f[SIZE] = {0};
            Series J = jacobian(x, g), D = zero();
            EACH(i, n) EACH(l, N) {
                f[i] += AT(B, 0, i, l) * g[l];
                EACH(j, n) AT(D, 0, i, j) += AT(B, 0, i, l) * AT(J, 0, l, m + j);
            }
            D = fast_inverse(D), moving = 0;
            EACH(i, n) {
                double change = 0;
                EACH(j, n) change += AT(D, 0, i, j) * f[j];
                x[m + i] -= change;
                moving |= fabs(change) > 1e-11 * fmax(fabs(x[m + i]), fabs(guess[i])); /* in any units */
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
    EACH(i, N) printf(i ? "," : "["), print_row(&AT(a, 0, i, 0), N);
    printf("]");
}

int main(void) {
    while (fgets(line, LINE, stdin)) {
        double x[SIZE] = {0}, guess[SIZE] = {0};
        int order = whole("\"order\"");
        m = whole("\"n_slow\""), n = whole("\"n_fast\""), N = m + n, unused = pool;
        count = numbers("\"equation\"", equation, MONOMIALS);
        numbers("\"coefficient\"", coefficient, count);
        numbers("\"powers\"", powers, MONOMIALS * SIZE);
        printf("{\"id\":%d", whole("\"id\""));
        if (strstr(line, "\"hello\"")) {
            printf(",\"protocol\":1,\"provides\":[\"basis\",\"manifold\"],"
                   "\"declaration\":{\"methods\":[\"csp\"],\"max_order\":%d,\"guess\":true,"
                   "\"max_slow\":%d,\"max_fast\":%d}", TERMS, SIZE, SIZE);
        } else if (N > SIZE || count == 0 || count == MONOMIALS) {
            printf(",\"declined\":\"the system is too large, or no polynomial\"");
        } else if (numbers("\"x\"", x, N)) {
            Series A, B;
            basis(x, order, &A, &B);
            print_matrix("A", A), print_matrix("B", B);
        } else {
            numbers("\"y\"", x, m), numbers("\"guess\"", guess, n);
            manifold(x, guess, order);
            printf(",\"z\":"), print_row(x + m, n);
        }
        printf("}\n");
        fflush(stdout);
    }
    return 0;
}
