"""The far end of RestCommEcho, on the kernel's SCTP. Argument: PEER.

It opens one association and accepts one. Each line of input is a command, which it repeats when
it is done: "exchange ..." checks echoes on both, and "restart" forgets both and begins anew.
"""
import select
import socket
import struct
import sys

peer = sys.argv[1]


def bound(port):
    each = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP)
    each.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    each.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    each.bind(("", port))
    return each


def begin_connect():
    each = bound(2905)
    each.setblocking(False)
    each.connect_ex((peer, 2905))
    return each


listener = bound(2906)
listener.listen()
opened, accepted = begin_connect(), None
for command in sys.stdin:
    if command.startswith("restart"):
        opened.close()
        accepted.close()
        opened, accepted = begin_connect(), None
    else:
        select.select([], [opened], [])
        opened.setblocking(True)
        accepted = accepted or listener.accept()[0]
        messages = [bytes([number]) * (1 + number * 70) for number in range(20)]
        for each in (opened, accepted):
            for message in messages:
                each.send(message)
            for message in messages:
                assert each.recv(4096) == message
    print("did", command.strip(), flush=True)
