/* The echo mode, and the verify mode that checks an echo server. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "peer.h"

void run_echo(struct association *association, const struct options *options) {
  long echoed = 0;
  struct message message;
  while ((options->count == 0 || echoed < options->count) &&
         association_receive(association, &message) && association_send(association, &message)) {
    echoed++;
  }
  printf("echoed messages=%ld\n", echoed);
}

/* Every padding length, the edges of common packet sizes, and 16-bit limits. */
static const size_t SIZES[] = {1,    2,    3,    4,    5,     100,   1171,  1172,  1173,  1200,
                               1443, 1444, 1445, 4096, 16384, 65535, 65536, 65537, 99999};
enum { SIZE_COUNT = sizeof SIZES / sizeof *SIZES, LARGEST_EVERY = 100 };

struct script {
  struct association *association;
  uint32_t count;
};

/* The PPID is the message's index, from which everything else about it follows. */
static struct message scripted(const struct script *script, uint32_t index, uint8_t *data) {
  size_t length = (index + 1) % LARGEST_EVERY == 0 ? MAX_MESSAGE : SIZES[index % SIZE_COUNT];
  uint32_t state = index;
  for (size_t i = 0; i < length; i++) {
    state = state * 1664525 + 1013904223;
    data[i] = state >> 24;
  }
  return (struct message){.data = data, .length = length, .ppid = index,
                          .stream = index % script->association->streams,
                          .unordered = index % 7 == 3};
}

static void *send_script(void *argument) {
  static uint8_t data[MAX_MESSAGE];
  const struct script *script = argument;
  for (uint32_t index = 0; index < script->count; index++) {
    struct message message = scripted(script, index, data);
    if (!association_send(script->association, &message)) {
      die("could not send message %u", index);
    }
  }
  return NULL;
}

static void check_echo(const struct script *script, const struct message *echo, bool *seen) {
  static uint8_t data[MAX_MESSAGE];
  static uint32_t last_ordered[UINT16_MAX];
  uint32_t index = echo->ppid;
  if (index >= script->count || seen[index]) {
    die("message %u came twice, or was never sent", index);
  }
  seen[index] = true;
  struct message sent = scripted(script, index, data);
  if (echo->stream != sent.stream || echo->unordered != sent.unordered ||
      echo->length != sent.length || memcmp(echo->data, sent.data, sent.length) != 0) {
    die("message %u came back changed: %zu of %zu bytes, stream %u, unordered %d", index,
        echo->length, sent.length, echo->stream, echo->unordered);
  }
  if (!sent.unordered) {
    if (index < last_ordered[sent.stream]) {
      die("message %u came out of order", index);
    }
    last_ordered[sent.stream] = index;
  }
}

void run_verify(struct association *association, const struct options *options) {
  struct script script = {association, options->count};
  bool *seen = calloc(script.count, sizeof *seen);
  pthread_t sender;
  if (script.count == 0 || association->streams == 0) {
    die("verify needs --count and a live association");
  }
  if (!seen || pthread_create(&sender, NULL, send_script, &script) != 0) {
    die("could not start the sender");
  }
  size_t largest = 0;
  for (uint32_t received = 0; received < script.count; received++) {
    struct message echo;
    if (!association_receive(association, &echo)) {
      die("%s after %u of %u echoes", association->ending, received, script.count);
    }
    check_echo(&script, &echo, seen);
    largest = echo.length > largest ? echo.length : largest;
  }
  pthread_join(sender, NULL);
  free(seen);
  printf("verified messages=%u streams=%u largest=%zu\n", script.count, association->streams,
         largest);
}
