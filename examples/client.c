/* A whole client of docs/reference/protocol.md: CSP refinement without dA/dt, from the Jacobian.
 *
 *     cc -o client examples/client.c -lm && csp-oracle check ./client
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIZE = 8 };
typedef double Matrix[SIZE][SIZE];
#define EACH(i, end) for (int i = 0; i < (end); i++)

static char line[1 << 22], *cursor;
static int N, n; /* the numbers of variables, and of fast ones */

static double next(void) { return strtod(cursor + strspn(cursor, " [],"), &cursor); }

/* The first number under a key. `next` gives the others, row after row. */
static double first(const char *key) {
    cursor = strstr(line, key) + strlen(key);
    return next();
}

static void print(const char *key, Matrix a) {
    printf(",\"%s\":[", key);
    EACH(i, N) EACH(j, N) printf("%s%.17g", j ? "," : i ? "],[" : "[", a[i][j]);
    printf("]]");
}

/* Gauss-Jordan on the fast rows, which leaves the inverse of the fast block times the rest. */
static void eliminate(Matrix a) {
    EACH(c, n) {
        int best = c;
        for (int i = c; i < n; i++) if (fabs(a[i][c]) > fabs(a[best][c])) best = i;
        double pivot = a[best][c];
        EACH(j, N) { double entry = a[best][j]; a[best][j] = a[c][j], a[c][j] = entry / pivot; }
        EACH(i, n) { double f = i == c ? 0 : a[i][c]; EACH(j, N) a[i][j] -= f * a[c][j]; }
    }
}

static void refine(Matrix J, Matrix A, Matrix B) {
    Matrix U = {{0}}, L = {{0}}; /* they start as B J A and as its transpose */
    EACH(i, N) EACH(j, N) EACH(k, N) EACH(l, N) L[j][i] = U[i][j] += B[i][k] * J[k][l] * A[l][j];
    eliminate(U), eliminate(L);
    EACH(k, N) EACH(f, n) for (int s = n; s < N; s++)
        A[k][s] -= A[k][f] * U[f][s], B[f][k] += U[f][s] * B[s][k];
    EACH(k, N) EACH(f, n) for (int s = n; s < N; s++)
        A[k][f] += A[k][s] * L[f][s], B[s][k] -= L[f][s] * B[f][k];
}

static void answer(void) {
    Matrix J, A = {{0}}, B = {{0}};
    int order = first("\"order\":"), m = first("\"n_slow\":");
    n = first("\"n_fast\":"), N = m + n;
    if (N > SIZE) { printf(",\"declined\":\"too many variables\""); return; }
    EACH(i, N) EACH(j, N) J[i][j] = i || j ? next() : first("\"jacobian\":");
    EACH(i, N) A[(i + m) % N][i] = B[i][(i + m) % N] = 1; /* fast modes first */
    EACH(q, order) refine(J, A, B);
    print("A", A), print("B", B);
}

int main(void) {
    while (fgets(line, sizeof line, stdin)) {
        printf("{\"id\":%.0f", first("\"id\":"));
        if (strstr(line, "\"request\":\"hello\""))
            printf(",\"protocol\":1,\"provides\":[\"basis\"],"
                   "\"declaration\":{\"methods\":[\"csp\"],\"time_derivative\":false}");
        else
            answer();
        printf("}\n");
        fflush(stdout);
    }
}
