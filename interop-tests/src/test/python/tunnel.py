"""Clears Don't Fragment in what is routed to the interface "tunnel", and hands it back.

An nftables rule could do the same, but newer kernels ignore a write to that field.
"""

import fcntl
import os
import struct

TUNSETIFF = 0x400454CA
IFF_TUN_NO_PI = 0x1001
device = os.open("/dev/net/tun", os.O_RDWR)
fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", b"tunnel", IFF_TUN_NO_PI))
print("listening", flush=True)
while True:
    packet = bytearray(os.read(device, 65536))
    if packet[0] == 0x45:
        packet[6] &= ~0x40
        packet[8] += 1  # The router forwards it twice, but is one hop.
        packet[10:12] = bytes(2)
        packet[10:12] = struct.pack("!H", -sum(struct.unpack_from("!10H", packet)) % 0xFFFF)
        os.write(device, packet)
