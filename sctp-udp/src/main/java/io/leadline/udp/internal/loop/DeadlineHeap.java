package io.leadline.udp.internal.loop;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Actors by deadline, with one entry for each at most. Nearly every packet puts a deadline off, so
 * that costs one store: the entry moves only when it reaches the top. Idle actors are in no cache,
 * so the heap is wide, and compares keys without reading them.
 */
final class DeadlineHeap {
  private static final int CHILDREN = 8;

  private @Nullable Actor[] actors = new Actor[CHILDREN];

  /** What the heap is ordered by. Never later than the actor's deadline. */
  private long[] keys = new long[CHILDREN];

  private int size;

  /** Sets an actor's deadline, or with {@link Long#MAX_VALUE} clears it. */
  void set(Actor actor, long deadline) {
    long previous = actor.deadline;
    actor.deadline = deadline;
    if (actor.heapIndex == Actor.NOT_IN_HEAP) {
      if (deadline != Long.MAX_VALUE) {
        if (size == keys.length) {
          actors = Arrays.copyOf(actors, 2 * size);
          keys = Arrays.copyOf(keys, 2 * size);
        }
        siftUp(actor, deadline, size++);
      }
    } else if (deadline < previous && deadline < keys[actor.heapIndex]) {
      siftUp(actor, deadline, actor.heapIndex);
    }
  }

  /** Clears an actor's deadline, and drops the reference to it at once. */
  void remove(Actor actor) {
    int index = actor.heapIndex;
    actor.deadline = Long.MAX_VALUE;
    if (index == Actor.NOT_IN_HEAP) {
      return;
    }
    actor.heapIndex = Actor.NOT_IN_HEAP;
    Actor last = at(--size);
    long key = keys[size];
    actors[size] = null;
    if (index < size) {
      siftDown(last, key, index);
      siftUp(last, key, last.heapIndex);
    }
  }

  /** The earliest deadline, or {@link Long#MAX_VALUE} if there is none. */
  long earliest() {
    while (size > 0) {
      Actor top = at(0);
      if (keys[0] == top.deadline) {
        return top.deadline;
      } else if (top.deadline == Long.MAX_VALUE) {
        remove(top);
      } else {
        siftDown(top, top.deadline, 0);
      }
    }
    return Long.MAX_VALUE;
  }

  /** Removes and returns an actor whose deadline has come, if there is one. */
  @Nullable Actor pollDue(long now) {
    if (size == 0 || keys[0] > now || earliest() > now) {
      return null;
    }
    Actor due = at(0);
    remove(due);
    return due;
  }

  private void siftUp(Actor actor, long key, int from) {
    int index = from;
    while (index > 0) {
      int parent = (index - 1) / CHILDREN;
      if (keys[parent] <= key) {
        break;
      }
      place(at(parent), keys[parent], index);
      index = parent;
    }
    place(actor, key, index);
  }

  private void siftDown(Actor actor, long key, int from) {
    int index = from;
    for (int first = CHILDREN * index + 1; first < size; first = CHILDREN * index + 1) {
      int least = first;
      for (int child = first + 1; child < Math.min(size, first + CHILDREN); child++) {
        least = keys[child] < keys[least] ? child : least;
      }
      if (key <= keys[least]) {
        break;
      }
      place(at(least), keys[least], index);
      index = least;
    }
    place(actor, key, index);
  }

  private Actor at(int index) {
    return requireNonNull(actors[index]);
  }

  private void place(Actor actor, long key, int index) {
    actors[index] = actor;
    keys[index] = key;
    actor.heapIndex = index;
  }
}
