/* The benchmark's modes. Each line on stdin asks for a sample: what happened since the last one. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>
#include <usrsctp.h>

#include "peer.h"

enum { MAX_ROUND_TRIPS = 1 << 24, UDP_BUFFER = 4 << 20 /* as Leadline asks for */ };

static struct association *association;
static struct message outgoing;
static void (*on_message)(void);
static atomic_long bytes, messages;

static pthread_mutex_t round_trip_lock = PTHREAD_MUTEX_INITIALIZER;
static long round_trips[MAX_ROUND_TRIPS], round_trip_count, sent_at;

static long nanos(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1000000000L + time.tv_nsec;
}

static void send_one(void) {
  if (!association_send(association, &outgoing)) {
    die("could not send");
  }
}

static void *send_always(void *unused) {
  for (;;) {
    send_one();
  }
  return unused;
}

/* Reads until nothing is waiting, or with blocking reads until the association ends. */
static void receive(int mode) {
  static uint8_t buffer[MAX_MESSAGE];
  for (;;) {
    struct sctp_rcvinfo info;
    socklen_t info_length = sizeof info;
    unsigned info_type = 0;
    int flags = mode;
    ssize_t got = usrsctp_recvv(association->socket, buffer, sizeof buffer, NULL, NULL, &info,
                                &info_length, &info_type, &flags);
    if (got <= 0) {
      return;
    }
    if (!(flags & MSG_NOTIFICATION)) {
      bytes += got;
      messages += (flags & MSG_EOR) != 0;
      if (flags & MSG_EOR && on_message) {
        on_message();
      }
    }
  }
}

static void *receive_always(void *unused) {
  receive(0);
  return unused;
}

/* Any of the library's threads may call, so the first reads for all who come meanwhile. */
static void on_upcall(struct socket *socket, void *argument, int flags) {
  static atomic_int calls;
  (void)socket, (void)argument, (void)flags;
  if (calls++ == 0) {
    do {
      receive(MSG_DONTWAIT);
    } while (--calls > 0);
  }
}

static void start_thread(void *(*run)(void *)) {
  pthread_t thread;
  if (pthread_create(&thread, NULL, run, NULL) != 0) {
    die("could not start a thread");
  }
}

/* The library gives its UDP sockets small buffers, which overflow on loopback, and has no option
 * for them. Its sockets are the only ones in this process. */
static void enlarge_udp_buffers(void) {
  for (int descriptor = 0; descriptor < 64; descriptor++) {
    int type, size = UDP_BUFFER;
    socklen_t length = sizeof type;
    if (getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &length) == 0 && type == SOCK_DGRAM) {
      check(setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &size, sizeof size) == 0, "SO_RCVBUF");
      check(setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &size, sizeof size) == 0, "SO_SNDBUF");
    }
  }
}

static void prepare(struct association *opened, const struct options *options) {
  static uint8_t data[MAX_MESSAGE];
  enlarge_udp_buffers();
  association = opened;
  outgoing = (struct message){.data = data, .length = options->size};
}

static void start_receiving(const struct options *options, void (*handler)(void)) {
  on_message = handler;
  if (options->upcall) {
    usrsctp_set_upcall(association->socket, on_upcall, NULL);
    on_upcall(NULL, NULL, 0);
  } else {
    start_thread(receive_always);
  }
}

static int ascending(const void *a, const void *b) {
  return (*(const long *)a > *(const long *)b) - (*(const long *)a < *(const long *)b);
}

static void print_round_trips(void) {
  pthread_mutex_lock(&round_trip_lock);
  if (round_trip_count > 0) {
    qsort(round_trips, round_trip_count, sizeof *round_trips, ascending);
    printf(" median_nanos=%ld p99_nanos=%ld", round_trips[round_trip_count / 2],
           round_trips[round_trip_count * 99 / 100]);
    round_trip_count = 0;
  }
  pthread_mutex_unlock(&round_trip_lock);
}

static _Noreturn void give_samples(void) {
  long then = nanos(CLOCK_MONOTONIC), cpu_then = nanos(CLOCK_PROCESS_CPUTIME_ID);
  for (char line[32]; fgets(line, sizeof line, stdin);) {
    long now = nanos(CLOCK_MONOTONIC), cpu = nanos(CLOCK_PROCESS_CPUTIME_ID);
    printf("sample nanos=%ld cpu_nanos=%ld bytes=%ld messages=%ld", now - then, cpu - cpu_then,
           atomic_exchange(&bytes, 0), atomic_exchange(&messages, 0));
    print_round_trips();
    putchar('\n');
    then = now;
    cpu_then = cpu;
  }
  _exit(0);
}

static void on_pong(void) {
  long round_trip = nanos(CLOCK_MONOTONIC) - sent_at;
  pthread_mutex_lock(&round_trip_lock);
  if (round_trip_count < MAX_ROUND_TRIPS) {
    round_trips[round_trip_count++] = round_trip;
  }
  pthread_mutex_unlock(&round_trip_lock);
  sent_at = nanos(CLOCK_MONOTONIC);
  send_one();
}

void run_flood(struct association *opened, const struct options *options) {
  prepare(opened, options);
  start_thread(send_always);
  give_samples();
}

void run_meter(struct association *opened, const struct options *options) {
  prepare(opened, options);
  start_receiving(options, NULL);
  give_samples();
}

void run_ping(struct association *opened, const struct options *options) {
  prepare(opened, options);
  sent_at = nanos(CLOCK_MONOTONIC);
  start_receiving(options, on_pong);
  send_one();
  give_samples();
}

void run_pong(struct association *opened, const struct options *options) {
  prepare(opened, options);
  start_receiving(options, send_one);
  give_samples();
}
