// A discrete-event simulation of n jobs that each visit one to six of 32 stations, whose machines
// sometimes break down. The events wait in a pairing heap. Prints the events handled, the longest
// queue, and the total time that jobs spent in the system.

#include "../support.h"

enum { STATIONS = 32 };

typedef struct Job {
    double birth;
    int visits;
    struct Job *next;
} Job;

typedef struct {
    int idle, length;
    double service;
    Job *first, *last;
} Station;

typedef struct {
    enum { CREATE, ARRIVE, FINISH, FAIL, REPAIR } kind;
    int count;
    Station *station;
    Job *job;
} Event;

typedef struct Heap {
    double time;
    Event event;
    struct Heap *child, *sibling;
} Heap;

typedef struct {
    double clock, total;
    Heap *agenda;
    long seed;
    Station stations[STATIONS];
    int unfinished, longest;
} World;

static Heap *meld(Heap *x, Heap *y) {
    if (!x) return y;
    if (!y) return x;
    Heap *root = y->time < x->time ? y : x, *other = root == x ? y : x;
    other->sibling = root->child;
    root->child = other;
    return root;
}

static Heap *meld_siblings(Heap *x) {
    if (!x || !x->sibling) return x;
    Heap *y = x->sibling, *rest = y->sibling;
    x->sibling = y->sibling = NULL;
    Heap *pair = meld(x, y);
    return meld(pair, meld_siblings(rest));
}

// The delay is random with this mean, and more often short than long.
static void schedule(World *w, double mean, Event event) {
    double u = random_below(&w->seed, 1000000) / 1000000.0;
    Heap *entry = checked(malloc(sizeof *entry));
    *entry = (Heap){.time = w->clock + 3.0 * mean * u * u, .event = event};
    w->agenda = meld(w->agenda, entry);
}

static void route(World *w, Job *job) {
    Station *s = &w->stations[random_below(&w->seed, STATIONS)];
    schedule(w, 0.5, (Event){ARRIVE, .station = s, .job = job});
}

static void enqueue(Station *s, Job *job) {
    job->next = NULL;
    if (s->first) s->last->next = job;
    else s->first = job;
    s->last = job;
    s->length++;
}

static void serve(World *w, Station *s) {
    if (s->idle == 0 || s->length == 0) return;
    Job *job = s->first;
    s->first = job->next;
    s->length--;
    s->idle--;
    schedule(w, s->service, (Event){FINISH, .station = s, .job = job});
}

static void release(World *w, Station *s) {
    s->idle++;
    serve(w, s);
}

static void handle(World *w, Event event) {
    Station *s = event.station;
    Job *job = event.job;
    switch (event.kind) {
    case CREATE:
        job = checked(malloc(sizeof *job));
        *job = (Job){.birth = w->clock, .visits = random_below(&w->seed, 6) + 1};
        route(w, job);
        if (event.count > 1) schedule(w, 0.15, (Event){CREATE, .count = event.count - 1});
        break;
    case ARRIVE:
        enqueue(s, job);
        if (s->length > w->longest) w->longest = s->length;
        serve(w, s);
        break;
    case FINISH:
        if (--job->visits > 0) {
            route(w, job);
        } else {
            w->unfinished--;
            w->total += w->clock - job->birth;
            free(job);
        }
        release(w, s);
        break;
    case FAIL:
        if (s->idle > 0) {
            s->idle--;
            schedule(w, 5.0, (Event){REPAIR, .station = s});
        } else {
            // A busy machine finishes its job first.
            schedule(w, 2.0, event);
        }
        break;
    case REPAIR:
        release(w, s);
        schedule(w, 100.0, (Event){FAIL, .station = s});
        break;
    }
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    World w = {.seed = 1, .unfinished = n};
    for (int i = 0; i < STATIONS; i++) {
        int machines = (i + 1) % 3 + 1;
        w.stations[i] = (Station){.idle = machines, .service = 1.1 * machines};
        schedule(&w, 100.0, (Event){FAIL, .station = &w.stations[i]});
    }
    schedule(&w, 0.15, (Event){CREATE, .count = n});
    long events = 0;
    for (; w.unfinished > 0; events++) {
        Heap *first = w.agenda;
        w.clock = first->time;
        w.agenda = meld_siblings(first->child);
        handle(&w, first->event);
        free(first);
    }
    printf("(%ld, %d, %ld)\n", events, w.longest, (long)w.total);
}
