<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.leadline</groupId>
    <artifactId>leadline-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>sctp-netty-channels</artifactId>
  <description>SCTP associations and WebRTC data channels as Netty channels.</description>

  <properties>
    <!-- Two JVMs share the test classes, none of which has a fixed port. -->
    <forkCount>2</forkCount>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.leadline</groupId>
      <artifactId>sctp-udp</artifactId>
    </dependency>
    <!-- It brings netty-transport. Named here, that would win in Maven over the program's own Netty. -->
    <dependency>
      <groupId>io.leadline</groupId>
      <artifactId>sctp-netty</artifactId>
      <version>${project.version}</version>
    </dependency>
    <!-- Only the SCTP channels need it, and a program for Netty's SCTP has it already. -->
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport-sctp</artifactId>
      <optional>true</optional>
    </dependency>
    <!-- Only data channels need it. -->
    <dependency>
      <groupId>io.leadline</groupId>
      <artifactId>sctp-webrtc</artifactId>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>io.netty</groupId>
      <artifactId>netty-transport-native-epoll</artifactId>
      <version>${netty.version}</version>
      <classifier>linux-x86_64</classifier>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
