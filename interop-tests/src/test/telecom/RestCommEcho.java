import org.mobicents.protocols.api.Association;
import org.mobicents.protocols.api.AssociationListener;
import org.mobicents.protocols.api.IpChannelType;
import org.mobicents.protocols.api.Management;
import org.mobicents.protocols.api.PayloadData;
import org.mobicents.protocols.sctp.ManagementImpl;
import org.mobicents.protocols.sctp.netty.NettySctpManagementImpl;

/**
 * Echoes through RestComm's SCTP layer, on one association that it accepts and one that it opens.
 * Arguments: {@code jdk|netty STATE_FOLDER ADDRESS SECOND_ADDRESS PEER}.
 */
public final class RestCommEcho implements AssociationListener {
  public static void main(String[] args) throws Exception {
    org.apache.log4j.BasicConfigurator.configure(
        new org.apache.log4j.ConsoleAppender(new org.apache.log4j.TTCCLayout(), "System.err"));
    org.apache.log4j.Logger.getRootLogger().setLevel(org.apache.log4j.Level.WARN);
    Management sctp =
        args[0].equals("jdk") ? new ManagementImpl("echo") : new NettySctpManagementImpl("echo");
    String[] second = {args[3]};
    sctp.setPersistDir(args[1]);
    sctp.start();
    sctp.setConnectDelay(300);
    sctp.addServer("server", args[2], 2905, IpChannelType.SCTP, second);
    sctp.addServerAssociation(args[4], 2905, "server", "accepted", IpChannelType.SCTP)
        .setAssociationListener(new RestCommEcho());
    sctp.addAssociation(args[2], 2906, args[4], 2906, "opened", IpChannelType.SCTP, second)
        .setAssociationListener(new RestCommEcho());
    sctp.startServer("server");
    sctp.startAssociation("accepted");
    sctp.startAssociation("opened");
    System.out.println("started");
    System.in.read();
  }

  @Override
  public void onPayload(Association association, PayloadData payload) {
    try {
      association.send(payload);
    } catch (Exception e) {
      e.printStackTrace();
    }
  }

  @Override
  public void onCommunicationUp(Association association, int inbound, int outbound) {
    System.out.println(association.getName() + " up");
  }

  @Override
  public void onCommunicationShutdown(Association association) {
    System.out.println(association.getName() + " shutdown");
  }

  @Override
  public void onCommunicationLost(Association association) {
    System.out.println(association.getName() + " lost");
  }

  @Override
  public void onCommunicationRestart(Association association) {
    System.out.println(association.getName() + " restart");
  }

  @Override
  public void inValidStreamId(PayloadData payload) {
    System.out.println("invalid stream");
  }
}
