/* What the peer in ../c uses of usrsctp, on Linux's own SCTP. Both follow RFC 6458, so with this
 * folder on the include path the same peer runs on the kernel. */
#ifndef KERNEL_USRSCTP_H
#define KERNEL_USRSCTP_H

#include <netinet/in.h>
#include <netinet/sctp.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#define KERNEL_SCTP 1
#define SCTP_PLUGGABLE_SS SCTP_STREAM_SCHEDULER
#define SCTP_SS_FIRST_COME SCTP_SS_FCFS

struct socket {
  int fd;
};

union sctp_sockstore {
  struct sockaddr sa;
  struct sockaddr_in sin;
  struct sockaddr_in6 sin6;
};

static inline struct socket *wrap_descriptor(int fd) {
  struct socket *wrapped = fd < 0 ? NULL : malloc(sizeof *wrapped);
  if (wrapped) {
    wrapped->fd = fd;
  }
  return wrapped;
}

static inline struct socket *open_socket(int family, int type, int protocol) {
  return wrap_descriptor(socket(family, type, protocol));
}

#define usrsctp_socket(family, type, protocol, ...) open_socket(family, type, protocol)
#define usrsctp_accept(s, ...) wrap_descriptor(accept((s)->fd, __VA_ARGS__))
#define usrsctp_bind(s, ...) bind((s)->fd, __VA_ARGS__)
#define usrsctp_bindx(s, ...) sctp_bindx((s)->fd, __VA_ARGS__)
#define usrsctp_connect(s, ...) connect((s)->fd, __VA_ARGS__)
#define usrsctp_listen(s, ...) listen((s)->fd, __VA_ARGS__)
#define usrsctp_shutdown(s, ...) shutdown((s)->fd, __VA_ARGS__)
#define usrsctp_setsockopt(s, ...) setsockopt((s)->fd, __VA_ARGS__)
#define usrsctp_getsockopt(s, ...) getsockopt((s)->fd, __VA_ARGS__)
#define usrsctp_sendv(s, data, length, ...) \
  sctp_sendv((s)->fd, &(struct iovec){data, length}, 1, __VA_ARGS__)
#define usrsctp_recvv(s, data, length, from, from_length, ...) \
  sctp_recvv((s)->fd, &(struct iovec){data, length}, 1, from, from_length, __VA_ARGS__)
#define usrsctp_set_upcall(s, handler, ...) ((void)(handler), die("the kernel has no upcalls"))

#endif
