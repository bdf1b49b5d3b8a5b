/*
 * refuse NAME PROGRAM [ARGUMENT...]
 *
 * Runs a program under a seccomp filter that makes the kernel refuse socket options or system
 * calls, as a sandbox does. NAME is one of those below, or several joined by commas.
 */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#define ANY -1
#define OPTION(level, name) {#name, SYS_setsockopt, {ANY, level, name}, ENOPROTOOPT}
#define CALL(name) {#name, SYS_##name, {ANY, ANY, ANY}, EPERM}
#define FAMILY(name) {#name, SYS_socket, {name, ANY, ANY}, EPERM}
/* The call reports success and does nothing. */
#define IGNORED(level, name) {"ignored-" #name, SYS_setsockopt, {ANY, level, name}, 0}

static const struct refusal {
  const char *name;
  int call;
  int arguments[3];
  int error;
} refusals[] = {
    OPTION(SOL_IP, IP_MTU_DISCOVER),
    OPTION(SOL_IP, IP_RECVERR),
    OPTION(SOL_IP, IP_PKTINFO),
    OPTION(SOL_IPV6, IPV6_V6ONLY),
    OPTION(SOL_IPV6, IPV6_MTU_DISCOVER),
    OPTION(SOL_IPV6, IPV6_DONTFRAG),
    OPTION(SOL_IPV6, IPV6_RECVERR),
    OPTION(SOL_IPV6, IPV6_RECVPKTINFO),
    OPTION(SOL_SOCKET, SO_RCVBUF),
    OPTION(SOL_SOCKET, SO_RCVBUFFORCE),
    OPTION(SOL_SOCKET, SO_SNDBUF),
    OPTION(SOL_SOCKET, SO_SNDBUFFORCE),
    OPTION(SOL_SOCKET, SO_REUSEADDR),
    OPTION(SOL_SOCKET, SO_ATTACH_REUSEPORT_CBPF),
    OPTION(SOL_UDP, UDP_SEGMENT),
    OPTION(SOL_UDP, UDP_GRO),
    IGNORED(SOL_IP, IP_MTU_DISCOVER),
    CALL(sendmmsg),
    CALL(recvmmsg),
    CALL(sendmsg),
    CALL(recvmsg),
    CALL(ppoll),
    FAMILY(AF_NETLINK),
    FAMILY(AF_INET6),
};

static int install(const struct refusal *refusal) {
  struct sock_filter code[16];
  unsigned short length = 0;
  for (int i = -1; i < 3; i++) {
    int wanted = i < 0 ? refusal->call : refusal->arguments[i];
    if (wanted != ANY) {
      /* On a little-endian machine the low half of an argument comes first. */
      unsigned at =
          i < 0 ? offsetof(struct seccomp_data, nr) : offsetof(struct seccomp_data, args) + 8 * i;
      code[length++] = (struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, at);
      code[length++] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, wanted, 1, 0);
      code[length++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
    }
  }
  code[length++] =
      (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | refusal->error);
  struct sock_fprog program = {length, code};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

static const struct refusal *find(const char *name) {
  for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
    if (strcmp(refusals[i].name, name) == 0) {
      return &refusals[i];
    }
  }
  return NULL;
}

int main(int count, char **words) {
  if (count < 3) {
    fprintf(stderr, "usage: refuse NAME PROGRAM [ARGUMENT...]\n");
    return 2;
  }
  for (char *name = strtok(words[1], ","); name; name = strtok(NULL, ",")) {
    const struct refusal *refusal = find(name);
    if (!refusal || install(refusal) != 0) {
      fprintf(stderr, "cannot refuse %s: %s\n", name, refusal ? strerror(errno) : "unknown name");
      return 1;
    }
  }
  execvp(words[2], words + 2);
  perror(words[2]);
  return 1;
}
