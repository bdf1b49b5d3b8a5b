/* The remote mode: obeys commands on stdin, and reports each message that arrives. */
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <usrsctp.h>

#include "peer.h"

static void send_message(struct association *association, const char *arguments) {
  static uint8_t data[MAX_MESSAGE];
  struct message message = {.data = data};
  int unordered, millis, retransmissions;
  if (sscanf(arguments, "%" SCNu32 " %" SCNu16 " %zu %d %d %d", &message.ppid, &message.stream,
             &message.length, &unordered, &millis, &retransmissions) != 6 ||
      message.length > MAX_MESSAGE) {
    die("bad arguments to send: %s", arguments);
  }
  message.unordered = unordered;
  if (millis >= 0 || retransmissions >= 0) {
    message.policy = millis >= 0 ? SCTP_PR_SCTP_TTL : SCTP_PR_SCTP_RTX;
    message.limit = millis >= 0 ? millis : retransmissions;
  }
  uint32_t state = message.ppid;
  for (size_t i = 0; i < message.length; i++) {
    state = state * 1664525 + 1013904223;
    data[i] = state >> 24;
  }
  if (!association_send(association, &message)) {
    die("could not send message %u", message.ppid);
  }
  printf("queued ppid=%u\n", message.ppid);
}

static void report_mtu(struct association *association) {
  struct sctp_status status = {0};
  socklen_t size = sizeof status;
  check(usrsctp_getsockopt(association->socket, IPPROTO_SCTP, SCTP_STATUS, &status, &size) == 0,
        "SCTP_STATUS");
  printf("path mtu=%u\n", status.sstat_primary.spinfo_mtu);
}

static void *obey(void *association) {
  for (char line[128]; fgets(line, sizeof line, stdin);) {
    char direction[4];
    uint16_t number;
    if (strncmp(line, "send ", 5) == 0) {
      send_message(association, line + 5);
    } else if (sscanf(line, "reset %3s %" SCNu16, direction, &number) == 2) {
      extensions_reset_stream(association, strcmp(direction, "out") == 0, number);
    } else if (sscanf(line, "add %3s %" SCNu16, direction, &number) == 2) {
      extensions_add_streams(association, strcmp(direction, "out") == 0, number);
    } else if (strcmp(line, "mtu\n") == 0) {
      report_mtu(association);
    } else if (strcmp(line, "shutdown\n") == 0) {
      usrsctp_shutdown(((struct association *)association)->socket, SHUT_WR);
    } else {
      die("unknown command %s", line);
    }
  }
  return NULL;
}

void run_remote(struct association *association, const struct options *options) {
  (void)options;
  pthread_t commands;
  if (pthread_create(&commands, NULL, obey, association) != 0) {
    die("could not start the thread for commands");
  }
  for (struct message message; association_receive(association, &message);) {
    printf("message ppid=%u stream=%u size=%zu unordered=%d hash=%016" PRIx64 "\n", message.ppid,
           message.stream, message.length, message.unordered, hash_payload(EMPTY_HASH, &message));
  }
}
