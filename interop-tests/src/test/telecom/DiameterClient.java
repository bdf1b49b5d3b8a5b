import java.util.concurrent.TimeUnit;
import org.jdiameter.api.Mode;
import org.jdiameter.api.Stack;
import org.jdiameter.client.impl.StackImpl;
import org.jdiameter.client.impl.helpers.XMLConfiguration;

/** Keeps jDiameter connected. Arguments: {@code CONFIGURATION STATE_FOLDER}. */
public final class DiameterClient {
  public static void main(String[] args) throws Exception {
    System.setProperty("sctp.persist.dir", args[1]);
    Stack stack = new StackImpl();
    stack.init(new XMLConfiguration(args[0]));
    stack.start(Mode.ALL_PEERS, 50, TimeUnit.SECONDS);
    System.out.println("open");
    System.in.read();
  }
}
