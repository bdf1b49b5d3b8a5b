"""A remote-controlled aiortc client. interop-tests/README.md lists the commands."""

import asyncio
import base64
import collections
import sys

from aiortc import RTCConfiguration, RTCPeerConnection, RTCSessionDescription

WINDOW_BYTES = 1 << 20

CHANNEL_KINDS = {
    "reliable": {},
    "unordered": {"ordered": False},
    "retransmits": {"ordered": False, "maxRetransmits": 5},
    "lifetime": {"maxPacketLifeTime": 30000},
}


def payload(kind, size, index):
    """Message number `index`, of exactly `size` bytes on the wire."""
    if kind == "text":
        letter = chr(97 + index % 26)
        return letter * size if size < 3 else "\u20ac" + letter * (size - 3)
    start = index % 251
    return (bytes(range(251)) * (size // 251 + 2))[start : start + size]


class Commands:
    def __init__(self):
        # Without the empty list aiortc asks a public STUN server.
        self._connection = RTCPeerConnection(RTCConfiguration(iceServers=[]))
        self._connection.on("datachannel", self._on_channel)
        self._channels = {}
        self._inboxes = {}
        self._counting = False
        self._tally = collections.Counter()

    def _on_channel(self, channel):
        if self._counting:
            self._count(channel)
        else:
            channel.on("message", channel.send)

    def _count(self, channel):
        channel.on("message", lambda _: self._tally.update(["messages"]))
        channel.on("close", lambda: self._tally.update(["closes"]))

    async def count(self):
        self._counting = True

    async def tally(self):
        return f"{self._tally['messages']} {self._tally['closes']}"

    async def media(self, kind):
        self._connection.addTransceiver(kind)

    async def create(self, label, kind, id=None):
        negotiated = {} if id is None else {"negotiated": True, "id": int(id)}
        channel = self._connection.createDataChannel(label, **CHANNEL_KINDS[kind], **negotiated)
        if self._counting:
            self._count(channel)
        inbox = asyncio.Queue()
        channel.on("message", inbox.put_nowait)
        channel.on("close", lambda: inbox.put_nowait(None))
        self._channels[label] = channel
        self._inboxes[label] = inbox

    async def offer(self):
        return await self._describe(await self._connection.createOffer())

    async def respond(self, sdp):
        description = RTCSessionDescription(base64.b64decode(sdp).decode(), "offer")
        await self._connection.setRemoteDescription(description)
        return await self._describe(await self._connection.createAnswer())

    async def _describe(self, description):
        await self._connection.setLocalDescription(description)
        return base64.b64encode(self._connection.localDescription.sdp.encode()).decode()

    async def answer(self, sdp):
        description = RTCSessionDescription(base64.b64decode(sdp).decode(), "answer")
        await self._connection.setRemoteDescription(description)

    async def opened(self, label):
        await self._reach(label, "open")
        return self._channels[label].id

    async def echo(self, label, kind, size, count):
        size, count = int(size), int(count)
        waiting = collections.deque()
        sent = 0
        while sent < count or waiting:
            if sent < count and len(waiting) * size < WINDOW_BYTES:
                waiting.append(payload(kind, size, sent))
                self._channels[label].send(waiting[-1])
                sent += 1
            elif await self._inboxes[label].get() != waiting.popleft():
                raise ValueError("wrong echo, or the channel closed")
        return sent

    async def close(self, label):
        self._channels[label].close()
        await self._reach(label, "closed")

    async def quit(self):
        await self._connection.close()

    async def _reach(self, label, state):
        while self._channels[label].readyState != state:
            if self._connection.connectionState in ("failed", "closed"):
                raise ConnectionError("the connection is " + self._connection.connectionState)
            await asyncio.sleep(0.01)


async def main():
    commands = Commands()
    while line := await asyncio.to_thread(sys.stdin.readline):
        name, *words = line.split()
        try:
            result = await getattr(commands, name)(*words)
            print("ok", "" if result is None else result, flush=True)
        except Exception as error:
            print("error", repr(error), flush=True)


asyncio.run(main())
