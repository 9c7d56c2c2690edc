// A Whitted ray tracer: spheres over a chequered plane, two lights, shadows and reflections, n by n pixels.

#include "../support.h"

enum { OBJECTS = 26, LIGHTS = 2 };

typedef struct {
    double x, y, z;
} Vec;

static inline Vec plus(Vec a, Vec b) { return (Vec){a.x + b.x, a.y + b.y, a.z + b.z}; }
static inline Vec minus(Vec a, Vec b) { return (Vec){a.x - b.x, a.y - b.y, a.z - b.z}; }
static inline Vec times(Vec a, Vec b) { return (Vec){a.x * b.x, a.y * b.y, a.z * b.z}; }
static inline Vec scale(double k, Vec a) { return (Vec){k * a.x, k * a.y, k * a.z}; }
static inline double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static inline Vec unit(Vec a) { return scale(1 / sqrt(dot(a, a)), a); }

typedef struct {
    enum { SPHERE, PLANE } kind;
    union {
        struct {
            Vec centre;
            double radius;
        };
        struct {
            Vec up;
            double offset;
        };
    };
    Vec colour;
    double mirror;
} Object;

typedef struct {
    Vec place, glow;
} Light;

static Object objects[OBJECTS];
static const Light lights[LIGHTS] = {{{-5, 6, 0}, {0.7, 0.6, 0.5}}, {{4, 8, 3}, {0.3, 0.4, 0.5}}};

// The distance along a ray, which is infinite for a miss.
static inline double distance(const Object *thing, Vec origin, Vec direction) {
    if (thing->kind == PLANE) {
        double slope = dot(thing->up, direction);
        return slope > -1e-9 ? INFINITY : (thing->offset - dot(thing->up, origin)) / slope;
    }
    Vec v = minus(thing->centre, origin);
    double b = dot(v, direction);
    double discriminant = b * b - dot(v, v) + thing->radius * thing->radius;
    if (discriminant < 0) return INFINITY;
    double t = b - sqrt(discriminant);
    return t > 1e-6 ? t : INFINITY;
}

static Vec normal_at(const Object *thing, Vec p) {
    return thing->kind == PLANE ? thing->up : scale(1 / thing->radius, minus(p, thing->centre));
}

static Vec colour_at(const Object *thing, Vec p) {
    bool is_dark = thing->kind == PLANE && ((long)floor(p.x) + (long)floor(p.z)) % 2 == 0;
    return is_dark ? (Vec){0.1, 0.1, 0.1} : thing->colour;
}

static bool shadowed(Vec origin, Vec direction, double limit) {
    for (int i = 0; i < OBJECTS; i++) {
        if (distance(&objects[i], origin, direction) < limit) return true;
    }
    return false;
}

static Vec trace(Vec origin, Vec direction, int bounces) {
    const Object *thing = NULL;
    double best = INFINITY;
    for (int i = 0; i < OBJECTS; i++) {
        double t = distance(&objects[i], origin, direction);
        if (t < best) {
            best = t;
            thing = &objects[i];
        }
    }
    if (!thing) return scale(0.5 + 0.5 * direction.y, (Vec){0.4, 0.6, 0.9});

    Vec p = plus(origin, scale(best, direction));
    Vec normal = normal_at(thing, p), base = colour_at(thing, p);
    p = plus(p, scale(1e-4, normal));
    Vec bounce = minus(direction, scale(2 * dot(direction, normal), normal));
    Vec total = scale(0.1, base);
    for (int i = 0; i < LIGHTS; i++) {
        Vec towards = minus(lights[i].place, p), glow = lights[i].glow;
        double far = sqrt(dot(towards, towards));
        towards = scale(1 / far, towards);
        double facing = dot(normal, towards);
        if (facing <= 0 || shadowed(p, towards, far)) continue;
        double shine = dot(bounce, towards);
        if (shine < 0) shine = 0;
        for (int k = 0; k < 5; k++) shine *= shine;
        total = plus(total, plus(scale(facing, times(base, glow)), scale(shine, glow)));
    }
    if (bounces == 0 || thing->mirror <= 0) return total;
    return plus(total, scale(thing->mirror, trace(p, bounce, bounces - 1)));
}

static void set_scene(void) {
    for (int i = 0; i < OBJECTS - 1; i++) {
        double radius = 0.3 + 0.05 * (i % 4);
        objects[i] = (Object){
            .kind = SPHERE,
            .centre = {1.2 * (i % 5) - 2.4, radius, 1.2 * (i / 5) + 3},
            .radius = radius,
            .colour = {0.2 + 0.03 * i, 0.9 - 0.03 * i, 0.3 * (i % 3)},
            .mirror = 0.25 * (i % 3),
        };
    }
    objects[OBJECTS - 1] =
        (Object){.kind = PLANE, .up = {0, 1, 0}, .colour = {0.9, 0.9, 0.9}, .mirror = 0.3};
}

static long byte(double x) { return 255 * (x < 0 ? 0 : x > 1 ? 1 : x); }

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    set_scene();
    Vec eye = {0.013, 2, -0.5};
    long sum = 0;
    for (int y = 0; y < n; y++) {
        for (int x = 0; x < n; x++) {
            Vec c = trace(eye, unit((Vec){(x + 0.5) / n - 0.5, 0.15 - (y + 0.5) / n, 1}), 4);
            sum = mix(sum, byte(c.x) * 65536 + byte(c.y) * 256 + byte(c.z));
        }
    }
    printf("%ld\n", sum);
}
