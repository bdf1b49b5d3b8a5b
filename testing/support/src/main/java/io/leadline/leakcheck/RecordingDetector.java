package io.leadline.leakcheck;

import io.netty.util.ResourceLeakDetector;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * Keeps Netty's reports of leaks for {@link LeakCheck}. The build names it in the property {@code
 * io.netty.customResourceLeakDetector}, since the oldest Netty has no listener for leaks.
 */
public final class RecordingDetector<T> extends ResourceLeakDetector<T> {
  static final BlockingQueue<String> REPORTS = new LinkedBlockingQueue<>();

  /** For Netty. */
  public RecordingDetector(Class<?> type, int samplingInterval) {
    super(type, samplingInterval);
  }

  /** Netty logs an error unless this one exists too. */
  public RecordingDetector(Class<?> type, int samplingInterval, long unusedMaxActive) {
    this(type, samplingInterval);
  }

  @Override
  protected boolean needReport() {
    return true;
  }

  @Override
  protected void reportTracedLeak(String type, String records) {
    REPORTS.add(records);
  }

  @Override
  protected void reportUntracedLeak(String type) {
    REPORTS.add(type);
  }
}
