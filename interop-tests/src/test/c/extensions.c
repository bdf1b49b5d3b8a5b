/* Partial reliability, stream reconfiguration and I-DATA: their options, requests and events. */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <usrsctp.h>

#include "peer.h"

/* The library has this option of RFC 8260, but its public header leaves it out. */
#ifndef SCTP_INTERLEAVING_SUPPORTED
#define SCTP_INTERLEAVING_SUPPORTED 0x1206
#endif

void extensions_enable(struct socket *socket, const struct options *options) {
  struct sctp_assoc_value requests = {
      .assoc_value = SCTP_ENABLE_RESET_STREAM_REQ | SCTP_ENABLE_CHANGE_ASSOC_REQ};
  SET(socket, SCTP_ENABLE_STREAM_RESET, requests);
  const uint16_t types[] = {SCTP_STREAM_RESET_EVENT, SCTP_STREAM_CHANGE_EVENT,
                            SCTP_SEND_FAILED_EVENT};
  for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
    struct sctp_event event = {.se_type = types[i], .se_on = 1};
    SET(socket, SCTP_EVENT, event);
  }
  if (options->first_come) {
    struct sctp_assoc_value scheduler = {.assoc_value = SCTP_SS_FIRST_COME};
    SET(socket, SCTP_PLUGGABLE_SS, scheduler);
  }
  if (options->interleave) {
    int between_streams = 2;
    SET(socket, SCTP_FRAGMENT_INTERLEAVE, between_streams);
    struct sctp_assoc_value on = {.assoc_value = 1};
    SET(socket, SCTP_INTERLEAVING_SUPPORTED, on);
  }
}

static void report_reset(const struct sctp_stream_reset_event *event) {
  uint16_t flags = event->strreset_flags;
  const char *name = flags & (SCTP_STREAM_RESET_DENIED | SCTP_STREAM_RESET_FAILED) ? "reset-refused"
                     : flags & SCTP_STREAM_RESET_INCOMING_SSN                      ? "reset-in"
                                                                                   : "reset-out";
  size_t count = (event->strreset_length - sizeof *event) / sizeof *event->strreset_stream_list;
  for (size_t i = 0; i < count; i++) {
    printf("%s stream=%u\n", name, event->strreset_stream_list[i]);
  }
}

void extensions_report(const void *data) {
  const union sctp_notification *notification = data;
  const struct sctp_stream_change_event *change = &notification->sn_strchange_event;
  switch (notification->sn_header.sn_type) {
    case SCTP_STREAM_RESET_EVENT:
      report_reset(&notification->sn_strreset_event);
      break;
    case SCTP_STREAM_CHANGE_EVENT:
      printf("%s inbound_streams=%u outbound_streams=%u\n",
             change->strchange_flags ? "streams-refused" : "streams",
             change->strchange_instrms, change->strchange_outstrms);
      break;
    case SCTP_SEND_FAILED_EVENT:
      printf("abandoned ppid=%u\n", ntohl(notification->sn_send_failed_event.ssfe_info.snd_ppid));
      break;
  }
}

void extensions_reset_stream(struct association *association, bool outgoing, uint16_t stream) {
  size_t size = sizeof(struct sctp_reset_streams) + sizeof stream;
  struct sctp_reset_streams *request = calloc(1, size);
  check(request != NULL, "calloc");
  request->srs_flags = outgoing ? SCTP_STREAM_RESET_OUTGOING : SCTP_STREAM_RESET_INCOMING;
  request->srs_number_streams = 1;
  request->srs_stream_list[0] = stream;
  check(usrsctp_setsockopt(association->socket, IPPROTO_SCTP, SCTP_RESET_STREAMS, request, size) == 0,
        "SCTP_RESET_STREAMS");
  free(request);
}

void extensions_add_streams(struct association *association, bool outgoing, uint16_t count) {
  struct sctp_add_streams request = {.sas_instrms = outgoing ? 0 : count,
                                     .sas_outstrms = outgoing ? count : 0};
  SET(association->socket, SCTP_ADD_STREAMS, request);
}
