/* One usrsctp association: set-up, whole messages, notifications and the ending. */
#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <usrsctp.h>

#include "peer.h"

enum { NOTIFICATION_ROOM = 1 << 16, USER_INITIATED_ABORT = 12 };

void check(bool ok, const char *what) {
  if (!ok) {
    die("%s: %s", what, strerror(errno));
  }
}

static socklen_t parse_address(const char *text, uint16_t port, union sctp_sockstore *address) {
  memset(address, 0, sizeof *address);
  if (inet_pton(AF_INET, text, &address->sin.sin_addr) == 1) {
    address->sin.sin_family = AF_INET;
    address->sin.sin_port = htons(port);
    return sizeof address->sin;
  }
  if (inet_pton(AF_INET6, text, &address->sin6.sin6_addr) != 1) {
    die("%s is not an IP address", text);
  }
  address->sin6.sin6_family = AF_INET6;
  address->sin6.sin6_port = htons(port);
  return sizeof address->sin6;
}

/* usrsctp takes port 0 to mean no UDP at all, so ask the kernel for a port that is free. */
static uint16_t free_udp_port(void) {
  struct sockaddr_in6 address = {.sin6_family = AF_INET6};
  socklen_t length = sizeof address;
  int probe = socket(AF_INET6, SOCK_DGRAM, 0);
  check(bind(probe, (struct sockaddr *)&address, length) == 0, "bind");
  check(getsockname(probe, (struct sockaddr *)&address, &length) == 0, "getsockname");
  close(probe);
  return ntohs(address.sin6_port);
}

#ifdef KERNEL_SCTP
static void set(const char *name, long value) {
  char path[64];
  snprintf(path, sizeof path, "/proc/sys/net/%s", name);
  FILE *file = fopen(path, "w");
  check(file && fprintf(file, "%ld", value) > 0 && fclose(file) == 0, path);
}

/* These are settings of the whole kernel, so this is for a guest only. */
static void start_library(uint16_t udp_port, const struct options *options) {
  set("sctp/udp_port", udp_port);
  set("sctp/reconf_enable", 1);
  set("core/wmem_default", 2 * options->buffer);
  set("core/rmem_default", 2 * options->buffer);
  if (options->rto) {
    set("sctp/rto_min", options->rto);
    set("sctp/rto_initial", options->rto);
    set("sctp/rto_max", options->rto);
    set("sctp/sack_timeout", options->rto / 5);
    set("sctp/association_max_retrans", UINT16_MAX);
    set("sctp/max_init_retransmits", UINT16_MAX);
  }
}

/* The kernel reports the peer's SHUTDOWN as the end of the input, before it has answered. */
static const char *on_end_of_file(struct association *association) {
  struct sctp_status status = {0};
  socklen_t size = sizeof status;
  while (usrsctp_getsockopt(association->socket, IPPROTO_SCTP, SCTP_STATUS, &status, &size) == 0 &&
         status.sstat_state != SCTP_CLOSED) {
    usleep(10000);
  }
  int error = 0;
  size = sizeof error;
  usrsctp_getsockopt(association->socket, SOL_SOCKET, SO_ERROR, &error, &size);
  return error ? "lost" : "shutdown";
}
#else
static const char *on_end_of_file(struct association *association) {
  (void)association;
  return "end-of-file";
}

static void start_library(uint16_t udp_port, const struct options *options) {
  usrsctp_init(udp_port, NULL, NULL);
  usrsctp_sysctl_set_sctp_no_csum_on_loopback(0);
  if (options->ip) {
    usrsctp_sysctl_set_sctp_blackhole(2); /* Otherwise it aborts its neighbours' associations. */
  }
  usrsctp_sysctl_set_sctp_sendspace(options->buffer);
  usrsctp_sysctl_set_sctp_recvspace(options->buffer);
  /* By default 512 chunks end the sending, however large the buffer. */
  usrsctp_sysctl_set_sctp_max_chunks_on_queue(options->buffer / 256);
  if (options->also_bind) {
    usrsctp_sysctl_set_sctp_path_pf_threshold(0); /* RFC 7829: leave a path at its first time-out. */
  }
  if (options->rto) {
    usrsctp_sysctl_set_sctp_rto_min_default(options->rto);
    usrsctp_sysctl_set_sctp_rto_initial_default(options->rto);
    usrsctp_sysctl_set_sctp_rto_max_default(options->rto);
    usrsctp_sysctl_set_sctp_delayed_sack_time_default(options->rto / 5);
    /* Such quick time-outs must not end the association sooner than the usual ones would. */
    usrsctp_sysctl_set_sctp_path_rtx_max_default(UINT16_MAX);
    usrsctp_sysctl_set_sctp_assoc_rtx_max_default(UINT16_MAX);
    usrsctp_sysctl_set_sctp_init_rtx_max_default(UINT16_MAX);
  }
}
#endif

static struct socket *new_socket(int family, const struct options *options) {
  struct socket *socket = usrsctp_socket(family, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);
  check(socket != NULL, "usrsctp_socket");
  int on = 1;
  SET(socket, SCTP_RECVRCVINFO, on);
  int no_delay = !options->nagle;
  SET(socket, SCTP_NODELAY, no_delay);
  if (options->mtu) {
    /* The library takes this as the room for chunks, after the IP, UDP and SCTP headers. */
    int headers = (family == AF_INET ? 20 : 40) + (options->ip ? 0 : 8) + 12;
    struct sctp_paddrparams path = {.spp_flags = SPP_PMTUD_DISABLE,
                                    .spp_pathmtu = options->mtu - headers};
    SET(socket, SCTP_PEER_ADDR_PARAMS, path);
  }
  long max_streams = options->max_streams ? options->max_streams : options->streams;
  struct sctp_initmsg init = {.sinit_num_ostreams = options->streams,
                              .sinit_max_instreams = max_streams};
  SET(socket, SCTP_INITMSG, init);
  struct sctp_event event = {.se_type = SCTP_ASSOC_CHANGE, .se_on = 1};
  SET(socket, SCTP_EVENT, event);
  extensions_enable(socket, options);
  return socket;
}

static void connect_to_peer(struct socket *socket, const struct options *options) {
  union sctp_sockstore remote;
  socklen_t length = parse_address(options->connect, options->sctp_port, &remote);
  struct sctp_udpencaps encapsulation = {.sue_address.ss_family = remote.sa.sa_family,
                                         .sue_port = htons(options->remote_udp_port)};
  if (!options->ip) {
    SET(socket, SCTP_REMOTE_UDP_ENCAPS_PORT, encapsulation);
  }
  check(usrsctp_connect(socket, &remote.sa, length) == 0, "usrsctp_connect");
}

/* The library leaves its raw sockets small buffers. When one is full, the kernel answers Protocol
 * Unreachable, which ends the association. */
static void enlarge_raw_buffers(void) {
  for (int descriptor = 0; descriptor < 64; descriptor++) {
    int type, size = 4 << 20; /* as Leadline asks for */
    socklen_t length = sizeof type;
    if (getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &length) == 0 && type == SOCK_RAW) {
      check(setsockopt(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof size) == 0, "SO_RCVBUF");
      check(setsockopt(descriptor, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof size) == 0, "SO_SNDBUF");
    }
  }
}

struct association association_open(const struct options *options) {
  uint16_t udp_port = options->ip ? 0 : options->udp_port ? options->udp_port : free_udp_port();
  start_library(udp_port, options);
  if (options->ip) {
    enlarge_raw_buffers();
  }
  /* Bound to one address, usrsctp offers the peer no others. */
  union sctp_sockstore local;
  socklen_t length = parse_address(options->bind, options->connect ? 0 : options->sctp_port, &local);
  struct socket *socket = new_socket(local.sa.sa_family, options);
  check(usrsctp_bind(socket, &local.sa, length) == 0, "usrsctp_bind");
  if (options->also_bind) {
    parse_address(options->also_bind, 0, &local);
    check(usrsctp_bindx(socket, &local.sa, 1, SCTP_BINDX_ADD_ADDR) == 0, "usrsctp_bindx");
  }
  if (options->connect) {
    connect_to_peer(socket, options);
  } else {
    check(usrsctp_listen(socket, 1) == 0, "usrsctp_listen");
    printf("listening udp_port=%u\n", udp_port);
    socket = usrsctp_accept(socket, NULL, NULL);
    check(socket != NULL, "usrsctp_accept");
  }
  /* If the association is over already, this fails and leaves zero streams. */
  struct sctp_status status = {0};
  socklen_t size = sizeof status;
  usrsctp_getsockopt(socket, IPPROTO_SCTP, SCTP_STATUS, &status, &size);
  uint16_t in = status.sstat_instrms, out = status.sstat_outstrms;
  printf("connected inbound_streams=%u outbound_streams=%u\n", in, out);
  return (struct association){.socket = socket, .streams = in < out ? in : out};
}

static bool send_with_flags(struct association *association, const struct message *message,
                            uint16_t flags) {
  struct sctp_sendv_spa info = {
      .sendv_flags = SCTP_SEND_SNDINFO_VALID | (message->policy ? SCTP_SEND_PRINFO_VALID : 0),
      .sendv_sndinfo = {.snd_sid = message->stream,
                        .snd_ppid = htonl(message->ppid),
                        .snd_flags = flags},
      .sendv_prinfo = {.pr_policy = message->policy, .pr_value = message->limit}};
  if (usrsctp_sendv(association->socket, message->data, message->length, NULL, 0, &info,
                    sizeof info, SCTP_SENDV_SPA, 0) < 0) {
    perror("usrsctp_sendv");
    return false;
  }
  return true;
}

bool association_send(struct association *association, const struct message *message) {
  return send_with_flags(association, message, message->unordered ? SCTP_UNORDERED : 0);
}

/* RFC 6458 6.1.1: when an ABORT chunk ended the association, the notification carries it. */
static void on_lost(struct association *association, const uint8_t *chunk, size_t length) {
  association->ending = length > 0 ? "peer-abort" : "lost";
  if (length >= 8 && (chunk[4] << 8 | chunk[5]) == USER_INITIATED_ABORT) {
    size_t cause = chunk[6] << 8 | chunk[7];
    if (cause >= 4 && 4 + cause <= length) {
      snprintf(association->reason, sizeof association->reason, "%.*s", (int)cause - 4, chunk + 8);
    }
  }
}

static void on_notification(struct association *association, const uint8_t *data, size_t length) {
  union sctp_notification *notification = calloc(1, sizeof *notification + length);
  check(notification != NULL, "calloc");
  memcpy(notification, data, length); /* The data may be unaligned. */
  const struct sctp_assoc_change *change = &notification->sn_assoc_change;
  if (change->sac_type != SCTP_ASSOC_CHANGE) {
    extensions_report(notification);
  } else if (change->sac_state == SCTP_SHUTDOWN_COMP) {
    association->ending = "shutdown";
  } else if (change->sac_state == SCTP_COMM_LOST) {
    on_lost(association, change->sac_info, length - sizeof *change);
  }
  free(notification);
}

bool association_receive(struct association *association, struct message *message) {
  static uint8_t buffer[MAX_MESSAGE + NOTIFICATION_ROOM];
  size_t length = 0;
  while (!association->ending) {
    struct sctp_rcvinfo info = {0};
    socklen_t info_length = sizeof info;
    unsigned info_type = 0;
    int flags = 0;
    ssize_t got = usrsctp_recvv(association->socket, buffer + length, sizeof buffer - length, NULL,
                                NULL, &info, &info_length, &info_type, &flags);
    if (got <= 0) {
      association->ending = got == 0 ? on_end_of_file(association) : "error";
      snprintf(association->reason, sizeof association->reason, "%s", got ? strerror(errno) : "");
    } else if (flags & MSG_NOTIFICATION) {
      on_notification(association, buffer + length, got);
    } else if ((length += got) > MAX_MESSAGE) {
      die("a message is longer than %d bytes", MAX_MESSAGE);
    } else if (flags & MSG_EOR) {
      *message = (struct message){.data = buffer, .length = length, .stream = info.rcv_sid,
                                  .ppid = ntohl(info.rcv_ppid),
                                  .unordered = info.rcv_flags & SCTP_UNORDERED};
      return true;
    }
  }
  return false;
}

void association_end(struct association *association, const char *how) {
  if (strcmp(how, "abort") == 0) {
    static uint8_t reason[] = "usrsctp-aborts";
    struct message cause = {.data = reason, .length = sizeof reason - 1};
    if (send_with_flags(association, &cause, SCTP_ABORT)) {
      association->ending = "local-abort";
    }
  } else if (strcmp(how, "shutdown") == 0) {
    usrsctp_shutdown(association->socket, SHUT_WR);
  } else if (strcmp(how, "wait") != 0) {
    die("unknown ending %s", how);
  }
  long unread = 0;
  for (struct message message; association_receive(association, &message);) {
    unread++;
  }
  printf("ended how=%s unread=%ld reason=%s\n", association->ending, unread, association->reason);
}
