<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <!-- It has no parent, whose versions of other libraries it would force on its users. -->
  <groupId>io.leadline</groupId>
  <artifactId>leadline-bom</artifactId>
  <version>0.1.0-SNAPSHOT</version>
  <packaging>pom</packaging>
  <description>The versions of Leadline's libraries.</description>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>pmtud</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>sctp-core</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>sctp-udp</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>sctp-dtls</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>sctp-webrtc</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>sctp-netty</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>sctp-netty-channels</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.leadline</groupId>
        <artifactId>sctp-micrometer</artifactId>
        <version>${project.version}</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-clean-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-install-plugin</artifactId>
          <version>3.2.0</version>
        </plugin>
        <!-- So that "mvn spotless:apply" works at the root. -->
        <plugin>
          <groupId>com.diffplug.spotless</groupId>
          <artifactId>spotless-maven-plugin</artifactId>
          <version>3.11.0</version>
        </plugin>
      </plugins>
    </pluginManagement>
  </build>
</project>
