package io.leadline.benchmark.ends;

import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpServerChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;

/** A blocking program on {@code com.sun.nio.sctp}. Arguments: {@code meter|flood SIZE}. */
public final class JdkEnd {
  private JdkEnd() {}

  public static void main(String[] args) throws IOException {
    Sampler sampler = new Sampler();
    ByteBuffer buffer = ByteBuffer.allocate(Integer.parseInt(args[1]));
    Callable<Void> work;
    if (args[0].equals("meter")) {
      Meter meter = new Meter();
      Meter.report(sampler, List.of(meter));
      SctpServerChannel server = SctpServerChannel.open().bind(new InetSocketAddress(Ports.SCTP));
      System.out.println("listening");
      work =
          () -> {
            SctpChannel channel = server.accept();
            for (int bytes; (bytes = channel.receive(buffer.clear(), null, null).bytes()) > 0; ) {
              meter.add(bytes);
            }
            return null;
          };
    } else {
      SctpChannel channel = SctpChannel.open(Ports.onServer(Ports.SCTP), 0, 0);
      System.out.println("connected");
      MessageInfo info = MessageInfo.createOutgoing(null, 0);
      work =
          () -> {
            while (true) {
              channel.send(buffer.clear(), info);
            }
          };
    }
    Thread worker = new Thread(new FutureTask<>(work));
    worker.setDaemon(true);
    worker.start();
    sampler.serve();
  }
}
