// Eight random bodies under softened gravity, for n steps of the semi-implicit Euler method. Prints
// their final moment of inertia about the origin, in billionths.

#include "../support.h"

enum { COUNT = 8 };

typedef struct {
    double x, y, z, vx, vy, vz, mass;
} Body;

static double uniform(long *seed) {
    *seed = next(*seed);
    return *seed / 2147483647.0;
}

static void advance(Body *bodies, int count, double dt) {
    for (int i = 0; i < count; i++) {
        Body *p = &bodies[i];
        for (int j = i + 1; j < count; j++) {
            Body *q = &bodies[j];
            double dx = q->x - p->x, dy = q->y - p->y, dz = q->z - p->z;
            double square = dx * dx + dy * dy + dz * dz + 0.01;
            double pull = dt / (square * sqrt(square));
            double on_p = q->mass * pull, on_q = p->mass * pull;
            p->vx += dx * on_p;
            p->vy += dy * on_p;
            p->vz += dz * on_p;
            q->vx -= dx * on_q;
            q->vy -= dy * on_q;
            q->vz -= dz * on_q;
        }
    }
    for (Body *p = bodies; p < bodies + count; p++) {
        p->x += dt * p->vx;
        p->y += dt * p->vy;
        p->z += dt * p->vz;
    }
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    Body bodies[COUNT] = {0};
    long seed = 1;
    for (Body *p = bodies; p < bodies + COUNT; p++) {
        p->x = uniform(&seed);
        p->y = uniform(&seed);
        p->z = uniform(&seed);
        p->mass = 0.5 + uniform(&seed);
    }
    for (int k = 0; k < n; k++) advance(bodies, COUNT, 0.00001);
    double inertia = 0;
    for (Body *p = bodies; p < bodies + COUNT; p++)
        inertia += p->mass * (p->x * p->x + p->y * p->y + p->z * p->z);
    printf("%.0f\n", floor(inertia * 1e9));
}
