package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.internal.datagram.Route;
import org.jspecify.annotations.Nullable;

/**
 * Finds links by verification tag and by address, without allocating. Neither key is unique: tags
 * are random, and a NAT may give one peer the port that another had. Peers choose their ports, so
 * the hash is keyed with a secret.
 */
final class LinkTable {
  private static final int MIN_BUCKETS = 16;

  private final long secret;
  private @Nullable UdpLink[] byTag = new UdpLink[MIN_BUCKETS];
  private @Nullable UdpLink[] byAddress = new UdpLink[MIN_BUCKETS];
  private int size;

  LinkTable(long secret) {
    this.secret = secret;
  }

  /**
   * The link for an arriving packet. With the right tag, its UDP port may be a new one, and its
   * address any that the peer has listed.
   */
  @Nullable UdpLink find(Route from, int ports, int tag) {
    UdpLink moved = null;
    for (UdpLink link = byTag[bucket(tag)]; link != null; link = link.nextByTag) {
      int path = link.tag == tag && link.ports == ports ? link.routes.pathOf(from) : -1;
      if (path >= 0) {
        if (link.routes.route(path).remotePort == from.remotePort) {
          return link;
        }
        moved = link;
      }
    }
    return moved != null ? moved : find(from, ports);
  }

  /** A link with this tag and these SCTP ports, whatever its addresses. */
  @Nullable UdpLink find(int ports, int tag) {
    UdpLink link = byTag[bucket(tag)];
    while (link != null && !(link.tag == tag && link.ports == ports)) {
      link = link.nextByTag;
    }
    return link;
  }

  /** The link with this IP address, UDP port and SCTP ports. */
  @Nullable UdpLink find(Route remote, int ports) {
    UdpLink link = byAddress[bucket(remote, ports)];
    while (link != null && !(link.ports == ports && link.route.sameRemote(remote))) {
      link = link.nextByAddress;
    }
    return link;
  }

  void add(UdpLink link) {
    if (++size > byTag.length / 2) {
      resize(2 * byTag.length);
    }
    insert(link);
  }

  /** Returns whether the link was here. */
  boolean remove(UdpLink link) {
    int bucket = bucket(link.tag);
    UdpLink before = null;
    UdpLink at = byTag[bucket];
    for (; at != null && !at.equals(link); at = at.nextByTag) {
      before = at;
    }
    if (at == null) {
      return false;
    } else if (before == null) {
      byTag[bucket] = link.nextByTag;
    } else {
      before.nextByTag = link.nextByTag;
    }
    link.nextByTag = null;
    removeByAddress(link);
    if (--size < byTag.length / 8 && byTag.length > MIN_BUCKETS) {
      resize(byTag.length / 2);
    }
    return true;
  }

  /** Gives a link that is here another route. */
  void move(UdpLink link, Route route) {
    removeByAddress(link);
    link.routes.moveTo(route);
    insertByAddress(link);
  }

  private void insert(UdpLink link) {
    int bucket = bucket(link.tag);
    link.nextByTag = byTag[bucket];
    byTag[bucket] = link;
    insertByAddress(link);
  }

  private void insertByAddress(UdpLink link) {
    int bucket = bucket(link.route, link.ports);
    link.nextByAddress = byAddress[bucket];
    byAddress[bucket] = link;
  }

  private void removeByAddress(UdpLink link) {
    int bucket = bucket(link.route, link.ports);
    UdpLink before = null;
    for (UdpLink at = byAddress[bucket]; at != null && !at.equals(link); at = at.nextByAddress) {
      before = at;
    }
    if (before == null) {
      byAddress[bucket] = link.nextByAddress;
    } else {
      before.nextByAddress = link.nextByAddress;
    }
    link.nextByAddress = null;
  }

  private void resize(int buckets) {
    @Nullable UdpLink[] old = byTag;
    byTag = new UdpLink[buckets];
    byAddress = new UdpLink[buckets];
    for (UdpLink first : old) {
      UdpLink link = first;
      while (link != null) {
        UdpLink next = link.nextByTag;
        insert(link);
        link = next;
      }
    }
  }

  private int bucket(int tag) {
    return (int) mix(secret ^ tag) & (byTag.length - 1);
  }

  private int bucket(Route remote, int ports) {
    long host = mix(mix(secret ^ remote.remoteHigh) ^ remote.remoteLow);
    long allPorts = (long) remote.remotePort << 32 | Integer.toUnsignedLong(ports);
    return (int) mix(host ^ allPorts) & (byAddress.length - 1);
  }

  /** Makes the low bits depend on all of them. The factor is 2^64 over the golden ratio. */
  private static long mix(long value) {
    long mixed = (value ^ (value >>> 32)) * 0x9E37_79B9_7F4A_7C15L;
    mixed = (mixed ^ (mixed >>> 29)) * 0x9E37_79B9_7F4A_7C15L;
    return mixed ^ (mixed >>> 32);
  }
}
