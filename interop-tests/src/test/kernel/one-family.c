/*
 * A library for LD_PRELOAD. On macOS and Windows the JDK sets IP_DONTFRAGMENT only for a socket's
 * own family. With this library an IPv6 socket on Linux likewise lets IPv4 datagrams be fragmented.
 */
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int setsockopt(int fd, int level, int name, const void *value, socklen_t length) {
  static const int fragment = IP_PMTUDISC_DONT;
  int family = 0;
  socklen_t size = sizeof family;
  getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &family, &size);
  if (family == AF_INET6 && level == SOL_IP && name == IP_MTU_DISCOVER) {
    value = &fragment;
  }
  return syscall(SYS_setsockopt, fd, level, name, value, length);
}
