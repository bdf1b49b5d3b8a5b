/* The source and sink modes. Without --hash they touch no payload, and so serve as a baseline. */
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "peer.h"

struct tally {
  long messages;
  uint64_t bytes;
  uint64_t hash; /* 64-bit FNV-1a of all payloads in order */
  double start;
};

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static struct tally new_tally(void) {
  return (struct tally){.hash = EMPTY_HASH, .start = now()};
}

static bool wants_more(const struct tally *tally, const struct options *options) {
  return (options->count == 0 || tally->messages < options->count) &&
         (options->bytes == 0 || tally->bytes < (uint64_t)options->bytes) &&
         (options->seconds == 0 || now() - tally->start < options->seconds);
}

uint64_t hash_payload(uint64_t hash, const struct message *message) {
  for (size_t i = 0; i < message->length; i++) {
    hash = (hash ^ message->data[i]) * 0x100000001b3;
  }
  return hash;
}

static void add(struct tally *tally, const struct message *message, const struct options *options) {
  tally->messages++;
  tally->bytes += message->length;
  if (options->hash) {
    tally->hash = hash_payload(tally->hash, message);
  }
}

static void report(const char *event, const struct tally *tally) {
  printf("%s messages=%ld bytes=%" PRIu64 " hash=%016" PRIx64 " seconds=%.3f\n", event,
         tally->messages, tally->bytes, tally->hash, now() - tally->start);
}

void run_sink(struct association *association, const struct options *options) {
  struct tally tally = new_tally();
  struct message message;
  while (wants_more(&tally, options) && association_receive(association, &message)) {
    if (tally.messages == 0) {
      puts("receiving");
    }
    add(&tally, &message, options);
  }
  report("received", &tally);
}

void run_source(struct association *association, const struct options *options) {
  static uint8_t data[MAX_MESSAGE];
  struct tally tally = new_tally();
  struct message message = {.data = data, .length = options->size};
  uint32_t state = 1;
  while (wants_more(&tally, options)) {
    for (size_t i = 0; options->hash && i < message.length; i++) {
      state = state * 1664525 + 1013904223;
      data[i] = state >> 24;
    }
    if (!association_send(association, &message)) {
      break;
    }
    add(&tally, &message, options);
  }
  report("sent", &tally);
}
