/* A small SCTP peer on usrsctp, or with ../kernel/usrsctp.h on Linux's own SCTP. It serves one
 * association and exits.
 * Each line on stdout is an event name followed by key=value fields. */
#ifndef PEER_H
#define PEER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_MESSAGE = 1 << 20 };

struct options {
  const char *mode;
  const char *bind;
  const char *also_bind; /* a second address, or NULL */
  const char *connect; /* NULL to listen */
  const char *end;     /* what to do when the mode is done: wait, shutdown or abort */
  long udp_port;       /* 0 for any free port */
  long remote_udp_port;
  long sctp_port;
  long streams;
  long max_streams; /* inbound; 0 for the same as streams */
  long size;
  long count;   /* messages; 0 for no limit */
  long bytes;   /* 0 for no limit */
  long seconds; /* 0 for no limit */
  long rto;     /* milliseconds; 0 for the defaults of RFC 9260 */
  long buffer;  /* bytes, in each direction */
  long mtu;     /* 0 for the library's choice */
  bool ip; /* directly in IP, with no UDP */
  bool nagle;
  bool upcall; /* receive on the library's thread */
  bool hash;
  bool interleave;
  bool first_come; /* send whole messages in turn, whatever their streams */
};

struct message {
  uint8_t *data;
  size_t length;
  uint16_t stream;
  uint32_t ppid;
  bool unordered;
  uint16_t policy; /* of partial reliability: an SCTP_PR_SCTP_ value */
  uint32_t limit;  /* the policy's milliseconds or retransmissions */
};

struct association {
  struct socket *socket;
  uint16_t streams;   /* usable in both directions */
  const char *ending; /* NULL while the association lives */
  char reason[128];   /* the text of the peer's User-Initiated Abort cause */
};

/* bulk.c */
#define EMPTY_HASH 0xcbf29ce484222325
/* Continues a 64-bit FNV-1a hash with a message's payload. */
uint64_t hash_payload(uint64_t hash, const struct message *message);

/* main.c */
_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* association.c */
void check(bool ok, const char *what);
#define SET(socket, name, value) \
  check(usrsctp_setsockopt(socket, IPPROTO_SCTP, name, &(value), sizeof(value)) == 0, #name)
struct association association_open(const struct options *options);
/* Both block, and return false once the association has ended. A received message's data is valid
 * until the next receive. One thread may send while another receives. */
bool association_send(struct association *association, const struct message *message);
bool association_receive(struct association *association, struct message *message);
void association_end(struct association *association, const char *how);

/* extensions.c */
void extensions_enable(struct socket *socket, const struct options *options);
/* Prints a notification that concerns an extension, and ignores any other. */
void extensions_report(const void *notification);
void extensions_reset_stream(struct association *association, bool outgoing, uint16_t stream);
void extensions_add_streams(struct association *association, bool outgoing, uint16_t count);

/* A mode drives an established association and reports what it saw. */
typedef void mode_function(struct association *, const struct options *);
mode_function run_echo, run_verify; /* echo.c */
mode_function run_sink, run_source; /* bulk.c */
mode_function run_remote;           /* remote.c */
mode_function run_flood, run_meter, run_ping, run_pong; /* measure.c */

#endif
