// Measures the CPU time of a program's own threads, without those that its GPU driver starts. It is loaded by
// LD_PRELOAD, on Linux, and writes the sum to the file `host-seconds` when the program exits.
//
// A software driver runs the kernels on threads of its own, which have no names to tell them by. So each new thread is
// judged by its start function: if that is in the program's own file, the thread is the program's.
//
// Subtracting the driver's threads from the process's total would not do. After a long run lavapipe can hold a gigabyte,
// and the time that the system takes to free that would count as the host's.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <time.h>

typedef void *(*Start)(void *);
typedef int (*Create)(pthread_t *, const pthread_attr_t *, Start, void *);

// One of the program's own threads. Its clock ends with it, so it leaves its last reading in `seconds`.
typedef struct Thread {
    Start start;
    void *argument;
    clockid_t clock;
    bool has_ended;
    double seconds;
    struct Thread *next;
} Thread;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Thread *own_threads;

static double read_clock(clockid_t clock) {
    struct timespec time;
    if (clock_gettime(clock, &time) != 0) {
        perror("host_time.c: clock_gettime");
        abort();
    }
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void add_calling_thread(Thread *thread) {
    pthread_getcpuclockid(pthread_self(), &thread->clock);
    pthread_mutex_lock(&lock);
    thread->next = own_threads;
    own_threads = thread;
    pthread_mutex_unlock(&lock);
}

static void *run_own_thread(void *record) {
    Thread *thread = record;
    add_calling_thread(thread);
    void *result = thread->start(thread->argument);
    pthread_mutex_lock(&lock);
    thread->seconds = read_clock(thread->clock);
    thread->has_ended = true;
    pthread_mutex_unlock(&lock);
    return result;
}

static bool is_in_program(Start start) {
    Dl_info function, program;
    return dladdr((void *)start, &function) && dladdr((void *)getauxval(AT_ENTRY), &program) &&
           function.dli_fbase == program.dli_fbase;
}

int pthread_create(pthread_t *id, const pthread_attr_t *attributes, Start start, void *argument) {
    Create create = (Create)dlsym(RTLD_NEXT, "pthread_create");
    if (!is_in_program(start)) {
        return create(id, attributes, start, argument);
    }
    Thread *thread = malloc(sizeof *thread);
    if (!thread) {
        return EAGAIN;
    }
    *thread = (Thread){.start = start, .argument = argument};
    return create(id, attributes, run_own_thread, thread);
}

__attribute__((constructor)) static void add_main_thread(void) {
    static Thread main_thread;
    add_calling_thread(&main_thread);
}

__attribute__((destructor)) static void report(void) {
    double seconds = 0;
    pthread_mutex_lock(&lock);
    for (Thread *thread = own_threads; thread; thread = thread->next) {
        seconds += thread->has_ended ? thread->seconds : read_clock(thread->clock);
    }
    pthread_mutex_unlock(&lock);
    FILE *file = fopen("host-seconds", "w");
    if (file) {
        fprintf(file, "%f\n", seconds);
        fclose(file);
    }
}
