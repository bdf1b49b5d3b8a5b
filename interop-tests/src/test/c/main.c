/* The command line, and the table of modes. */
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "peer.h"

static const struct {
  const char *name;
  mode_function *run;
} MODES[] = {
    {"echo", run_echo},
    {"verify", run_verify},
    {"sink", run_sink},
    {"source", run_source},
    {"remote", run_remote},
    {"flood", run_flood},
    {"meter", run_meter},
    {"ping", run_ping},
    {"pong", run_pong},
};

static const char USAGE[] =
    "usage: usrsctp-peer MODE --bind ADDR [--udp-port N] [--connect ADDR] [--remote-udp-port N]\n"
    "  [--port N] [--streams N] [--size N] [--count N] [--bytes N] [--seconds N] [--hash]\n"
    "  [--end wait|shutdown|abort] [--rto MS] [--interleave] [--max-streams N] [--first-come]\n"
    "  [--buffer N] [--mtu N] [--nagle] [--upcall] [--also-bind ADDR] [--ip]";

void die(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputc('\n', stderr);
  _exit(1);
}

static long number(long min, long max) {
  char *rest;
  long value = strtol(optarg, &rest, 10);
  if (rest == optarg || *rest || value < min || value > max) {
    die("%s is not a number from %ld to %ld", optarg, min, max);
  }
  return value;
}

static struct options parse(int argc, char **argv) {
  static const struct option names[] = {
      {"bind", required_argument, NULL, 'b'},     {"connect", required_argument, NULL, 'c'},
      {"udp-port", required_argument, NULL, 'u'}, {"remote-udp-port", required_argument, NULL, 'r'},
      {"port", required_argument, NULL, 'p'},     {"streams", required_argument, NULL, 'm'},
      {"size", required_argument, NULL, 's'},     {"count", required_argument, NULL, 'n'},
      {"seconds", required_argument, NULL, 't'},  {"end", required_argument, NULL, 'e'},
      {"bytes", required_argument, NULL, 'y'},    {"hash", no_argument, NULL, 'h'},
      {"rto", required_argument, NULL, 'o'},      {"interleave", no_argument, NULL, 'i'},
      {"max-streams", required_argument, NULL, 'x'}, {"first-come", no_argument, NULL, 'f'},
      {"buffer", required_argument, NULL, 'B'},   {"mtu", required_argument, NULL, 'M'},
      {"nagle", no_argument, NULL, 'N'},          {"upcall", no_argument, NULL, 'U'},
      {"also-bind", required_argument, NULL, 'A'}, {"ip", no_argument, NULL, 'I'},
      {0},
  };
  struct options options = {.end = "wait", .remote_udp_port = 9899, .sctp_port = 5001,
                            .streams = 64, .size = 16384, .buffer = 2 << 20};
  for (int name; (name = getopt_long(argc, argv, "", names, NULL)) != -1;) {
    switch (name) {
      case 'b': options.bind = optarg; break;
      case 'A': options.also_bind = optarg; break;
      case 'c': options.connect = optarg; break;
      case 'u': options.udp_port = number(0, UINT16_MAX); break;
      case 'r': options.remote_udp_port = number(1, UINT16_MAX); break;
      case 'p': options.sctp_port = number(1, UINT16_MAX); break;
      case 'm': options.streams = number(1, UINT16_MAX); break;
      case 's': options.size = number(1, MAX_MESSAGE); break;
      case 'n': options.count = number(0, INT32_MAX); break;
      case 'y': options.bytes = number(0, INT32_MAX); break;
      case 't': options.seconds = number(0, INT32_MAX); break;
      case 'e': options.end = optarg; break;
      case 'h': options.hash = true; break;
      case 'o': options.rto = number(10, 60000); break;
      case 'i': options.interleave = true; break;
      case 'x': options.max_streams = number(1, UINT16_MAX); break;
      case 'f': options.first_come = true; break;
      case 'B': options.buffer = number(1 << 16, 1 << 28); break;
      case 'M': options.mtu = number(576, UINT16_MAX); break;
      case 'I': options.ip = true; break;
      case 'N': options.nagle = true; break;
      case 'U': options.upcall = true; break;
      default: die("%s", USAGE);
    }
  }
  if (optind != argc - 1 || !options.bind) {
    die("%s", USAGE);
  }
  options.mode = argv[optind];
  return options;
}

int main(int argc, char **argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  struct options options = parse(argc, argv);
  for (size_t i = 0; i < sizeof MODES / sizeof *MODES; i++) {
    if (strcmp(MODES[i].name, options.mode) == 0) {
      struct association association = association_open(&options);
      MODES[i].run(&association, &options);
      association_end(&association, options.end);
      _exit(0); /* usrsctp_finish() would only wait for the library's timers. */
    }
  }
  die("unknown mode %s", options.mode);
}
