package io.leadline.interop.limits;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.DtlsRole;
import io.leadline.interop.rig.Rig;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.BlockingServer;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelAdapter;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Senders that stop when they are told to, and readers that have stopped, in one small heap. */
class ObedientSenderTest {
  @RegisterExtension final Rig rig = new Rig();

  /** How the two ends are written. */
  enum Api {
    CALLBACKS,
    BLOCKING,
    CHANNELS
  }

  @ParameterizedTest
  @CsvSource({
    "128m, CALLBACKS, 1, 1, 1",
    "64m, CALLBACKS, 12, 1, 1",
    "64m, CALLBACKS, 1, 150, 16384",
    "64m, CALLBACKS, 30, 4, 1000",
    "64m, BLOCKING, 1, 80, 16384",
    "64m, CHANNELS, 1, 1, 1",
    "64m, CHANNELS, 2, 4, 16384"
  })
  void noneIsAbortedAndEveryMessageArrives(
      String heap, Api api, int endpoints, int associations, int size) throws IOException {
    String output =
        rig.loopback()
            .withJvmOptions(List.of("-Xmx" + heap, "-XX:+ExitOnOutOfMemoryError"))
            .javaOnSeparateJars(Program.class, api, endpoints, associations, size)
            .awaitSuccess()
            .stdout();
    assertThat(output).isEqualToIgnoringNewLines("0 aborted, 0 missing");
  }

  /** Fills every buffer on the way, then lets the readers go on, and closes. */
  static final class Program {
    private static final int PORT = 5001;
    private static final int CHANNELS = 16;
    private static final AtomicLong SENT = new AtomicLong();
    private static final AtomicLong RECEIVED = new AtomicLong();
    private static final List<Runnable> RESUMES = new CopyOnWriteArrayList<>();
    private static final List<Runnable> CLOSES = new CopyOnWriteArrayList<>();
    private static final List<CompletableFuture<CloseReason>> ENDS = new CopyOnWriteArrayList<>();
    private static final List<BlockingAssociation> BLOCKING = new ArrayList<>();
    private static volatile boolean sending = true;
    private static int size;

    public static void main(String[] arguments) throws Exception {
      Api api = Api.valueOf(arguments[0]);
      size = Integer.parseInt(arguments[3]);
      EndpointOptions options =
          EndpointOptions.builder().bindAddress(InetAddress.getLoopbackAddress()).build();
      for (int i = Integer.parseInt(arguments[1]); i > 0; i--) {
        SctpEndpoint server = SctpEndpoint.open(options);
        SctpEndpoint client = SctpEndpoint.open(options);
        BlockingServer acceptor = listen(server, api);
        for (int j = Integer.parseInt(arguments[2]); j > 0; j--) {
          AssociationListener sender = api == Api.CHANNELS ? channelSender() : new Sender();
          Association association = client.connect(server.localAddress(), PORT, sender).join();
          ENDS.add(association.closed());
          CLOSES.add(association::close);
          if (acceptor != null) {
            BLOCKING.add(acceptor.accept());
          }
        }
      }
      for (long before = -1; SENT.get() != before; Thread.sleep(500)) {
        before = SENT.get();
      }

      sending = false;
      RESUMES.forEach(Runnable::run);
      CLOSES.forEach(Runnable::run);
      for (BlockingAssociation reader : BLOCKING) {
        while (reader.receive() != null) {
          RECEIVED.incrementAndGet();
        }
      }
      long aborted = ENDS.stream().filter(end -> !end.join().isGraceful()).count();
      System.out.println(aborted + " aborted, " + (SENT.get() - RECEIVED.get()) + " missing");
    }

    private static BlockingServer listen(SctpEndpoint server, Api api) throws IOException {
      if (api == Api.BLOCKING) {
        return server.listenBlocking(PORT);
      }
      server.listen(PORT, () -> api == Api.CHANNELS ? channelReader() : new Reader());
      return null;
    }

    private static AssociationListener channelReader() {
      DataChannelAdapter adapter =
          DataChannelAdapter.of(DtlsRole.SERVER, 0, (channel, m) -> RECEIVED.incrementAndGet());
      adapter.session().pauseReceiving();
      RESUMES.add(adapter.session()::resumeReceiving);
      ENDS.add(adapter.session().closed());
      return adapter;
    }

    private static AssociationListener channelSender() {
      return DataChannelAdapter.of(
          DtlsRole.CLIENT,
          0,
          new DataChannelListener() {
            @Override
            public void onOpen(DataChannelSession session) {
              for (int i = 0; i < CHANNELS; i++) {
                onBufferedAmountLow(session.openChannel("feed"));
              }
            }

            @Override
            public void onBufferedAmountLow(DataChannel channel) {
              for (boolean more = sending; more; SENT.incrementAndGet()) {
                more = channel.send(new byte[size]);
              }
            }

            @Override
            public void onMessage(DataChannel channel, ChannelMessage message) {}
          });
    }

    private static final class Sender implements AssociationListener {
      @Override
      public void onOpen(Association association) {
        onWritable(association);
      }

      @Override
      public void onWritable(Association association) {
        for (boolean more = sending; more; SENT.incrementAndGet()) {
          more = association.send(Message.wrap(new byte[size]));
        }
      }

      @Override
      public void onMessage(Association association, Message message) {}
    }

    private static final class Reader implements AssociationListener {
      @Override
      public void onOpen(Association association) {
        association.pauseReceiving();
        RESUMES.add(association::resumeReceiving);
        ENDS.add(association.closed());
      }

      @Override
      public void onMessage(Association association, Message message) {
        RECEIVED.incrementAndGet();
      }
    }
  }
}
