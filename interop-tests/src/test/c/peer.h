/* A small SCTP-over-UDP peer on usrsctp. It serves one association and exits.
 * Each line on stdout is an event name followed by key=value fields. */
#ifndef PEER_H
#define PEER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_MESSAGE = 1 << 20, SOCKET_BUFFER = 2 << 20 };

struct options {
  const char *mode;
  const char *bind;
  const char *connect; /* NULL to listen */
  const char *end;     /* what to do when the mode is done: wait, shutdown or abort */
  long udp_port;       /* 0 for any free port */
  long remote_udp_port;
  long sctp_port;
  long streams;
  long size;
  long count;   /* messages; 0 for no limit */
  long bytes;   /* 0 for no limit */
  long seconds; /* 0 for no limit */
  bool hash;
};

struct message {
  uint8_t *data;
  size_t length;
  uint16_t stream;
  uint32_t ppid;
  bool unordered;
};

struct association {
  struct socket *socket;
  uint16_t streams;   /* usable in both directions */
  const char *ending; /* NULL while the association lives */
  char reason[128];   /* the text of the peer's User-Initiated Abort cause */
};

/* main.c */
_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* association.c */
struct association association_open(const struct options *options);
/* Both block, and return false once the association has ended. A received message's data is valid
 * until the next receive. One thread may send while another receives. */
bool association_send(struct association *association, const struct message *message);
bool association_receive(struct association *association, struct message *message);
void association_end(struct association *association, const char *how);

/* A mode drives an established association and reports what it saw. */
typedef void mode_function(struct association *, const struct options *);
mode_function run_echo, run_verify; /* echo.c */
mode_function run_sink, run_source; /* bulk.c */

#endif
