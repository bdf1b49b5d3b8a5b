package io.leadline.examples.spring;

import io.leadline.micrometer.WebRtcMetrics;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.micrometer.core.instrument.Tags;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;

/** Opens the WebRTC server with the application, exports its meters, and shuts it down in order. */
@SpringBootApplication(proxyBeanMethods = false)
public class Backend {
  public static void main(String[] args) {
    SpringApplication.run(Backend.class, args);
  }

  @Bean
  WebRtcServer rtc(
      @Value("${rtc.port}") int port, @Value("${rtc.public-addresses}") List<InetAddress> addresses)
      throws IOException {
    return WebRtcServer.open(
        WebRtcOptions.builder().udpPort(port).publicAddresses(addresses).tcp(true).build());
  }

  @Bean
  WebRtcMetrics rtcMetrics(WebRtcServer rtc) {
    return new WebRtcMetrics(rtc, Tags.empty());
  }

  /**
   * Spring runs this once HTTP has stopped, and before it closes the server, which would abort the
   * sessions.
   */
  @Bean
  DisposableBean rtcShutdown(WebRtcServer rtc) {
    return () -> rtc.shutdown(Duration.ofSeconds(8)).join();
  }
}
