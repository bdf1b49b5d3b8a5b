package io.leadline.udp.internal.loop;

import java.util.ArrayList;
import org.jspecify.annotations.Nullable;

/**
 * Actors by deadline, with one entry for each at most. Nearly every packet puts a deadline off, so
 * that costs one store: the entry moves only when it reaches the top.
 */
final class DeadlineHeap {
  private final ArrayList<Actor> heap = new ArrayList<>();

  /** Sets an actor's deadline, or with {@link Long#MAX_VALUE} clears it. */
  void set(Actor actor, long deadline) {
    actor.deadline = deadline;
    if (actor.heapIndex == Actor.NOT_IN_HEAP) {
      if (deadline != Long.MAX_VALUE) {
        actor.key = deadline;
        heap.add(actor);
        siftUp(actor, heap.size() - 1);
      }
    } else if (deadline < actor.key) {
      actor.key = deadline;
      siftUp(actor, actor.heapIndex);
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
    Actor last = heap.remove(heap.size() - 1);
    if (index < heap.size()) {
      siftDown(last, index);
      siftUp(last, last.heapIndex);
    }
  }

  /** The earliest deadline, or {@link Long#MAX_VALUE} if there is none. */
  long earliest() {
    while (!heap.isEmpty()) {
      Actor top = heap.get(0);
      if (top.key == top.deadline) {
        return top.key;
      } else if (top.deadline == Long.MAX_VALUE) {
        remove(top);
      } else {
        top.key = top.deadline;
        siftDown(top, 0);
      }
    }
    return Long.MAX_VALUE;
  }

  /** Removes and returns an actor whose deadline has come, if there is one. */
  @Nullable Actor pollDue(long now) {
    if (heap.isEmpty() || heap.get(0).key > now || earliest() > now) {
      return null;
    }
    Actor due = heap.get(0);
    remove(due);
    return due;
  }

  private void siftUp(Actor actor, int from) {
    int index = from;
    while (index > 0) {
      int parent = (index - 1) / 2;
      if (heap.get(parent).key <= actor.key) {
        break;
      }
      place(heap.get(parent), index);
      index = parent;
    }
    place(actor, index);
  }

  private void siftDown(Actor actor, int from) {
    int index = from;
    for (int child = 2 * index + 1; child < heap.size(); child = 2 * index + 1) {
      if (child + 1 < heap.size() && heap.get(child + 1).key < heap.get(child).key) {
        child++;
      }
      if (actor.key <= heap.get(child).key) {
        break;
      }
      place(heap.get(child), index);
      index = child;
    }
    place(actor, index);
  }

  private void place(Actor actor, int index) {
    heap.set(index, actor);
    actor.heapIndex = index;
  }
}
