const INTERVAL_MS = 50;
const WINDOW_MS = 10000;

/** A ping that has not come back after this long is lost. */
const PATIENCE_MS = 2000;

/** Sends pings on a channel that is unordered and never retransmits, and sums up the last seconds. */
export class Pings {
  /** By number, oldest first: when each was sent, and its round trip once it is back. */
  #pings = new Map();
  #count = 0;
  #latest = 0;

  constructor(connection) {
    const channel = connection.createDataChannel('pings', { ordered: false, maxRetransmits: 0 });
    const timer = setInterval(() => {
      if (channel.readyState === 'closed') clearInterval(timer);
      if (channel.readyState !== 'open') return;
      for (const [number, { sentAt }] of this.#pings) {
        if (performance.now() - sentAt > WINDOW_MS + PATIENCE_MS) this.#pings.delete(number);
      }
      this.#pings.set(++this.#count, { sentAt: performance.now() });
      channel.send(String(this.#count));
    }, INTERVAL_MS);
    channel.onmessage = ({ data }) => {
      const ping = this.#pings.get(Number(data));
      if (ping && !ping.lost) this.#latest = ping.roundTrip = performance.now() - ping.sentAt;
    };
  }

  /** Null until one is back. `newlyLost` tells of a loss since the last call. */
  summary() {
    const all = [...this.#pings.values()];
    const overdue = all.filter((ping) => ping.roundTrip === undefined && performance.now() - ping.sentAt > PATIENCE_MS);
    const newlyLost = overdue.some((ping) => !ping.lost);
    overdue.forEach((ping) => (ping.lost = true));
    const times = all.map((ping) => ping.roundTrip).filter((time) => time !== undefined).sort((a, b) => a - b);
    // Of the recent ones only those that came back are known, so they do not count for the loss.
    const judged = all.filter((ping) => performance.now() - ping.sentAt > PATIENCE_MS).length;
    if (times.length === 0 && judged === 0) return null;
    return {
      latest: this.#latest,
      median: times[times.length >> 1],
      worst: times.at(-1),
      loss: overdue.length / Math.max(1, judged),
      newlyLost,
    };
  }
}
