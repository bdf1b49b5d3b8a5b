<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.leadline</groupId>
    <artifactId>leadline-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>sctp-dtls</artifactId>
  <description>SCTP over DTLS (RFC 8261): certificates, fingerprints and secure endpoints.</description>

  <properties>
    <!-- Three JVMs share the test classes, which often wait, and none of which has a fixed port. -->
    <forkCount>3</forkCount>
    <!-- Only that compiler uses the processor's AES, and one test seals a million records. -->
    <test.compiler>${test.optimizing}</test.compiler>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.leadline</groupId>
      <artifactId>sctp-udp</artifactId>
    </dependency>
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bctls-jdk18on</artifactId>
    </dependency>
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bcpkix-jdk18on</artifactId>
    </dependency>
  </dependencies>

  <profiles>
    <!-- For BouncyCastleVersionTest. A profile, so that a build without tests downloads none of it. -->
    <profile>
      <id>old-bouncy-castle</id>
      <activation>
        <property>
          <name>!maven.test.skip</name>
        </property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <id>old-jars</id>
                <phase>process-test-classes</phase>
                <goals>
                  <goal>copy</goal>
                </goals>
                <configuration>
                  <skip>${skipTests}</skip>
                  <outputDirectory>${project.build.directory}/old-jars</outputDirectory>
                  <stripVersion>true</stripVersion>
                  <artifactItems>
                    <artifactItem>
                      <groupId>org.bouncycastle</groupId>
                      <artifactId>bcprov-jdk18on</artifactId>
                      <version>1.80</version>
                    </artifactItem>
                    <artifactItem>
                      <groupId>org.bouncycastle</groupId>
                      <artifactId>bcutil-jdk18on</artifactId>
                      <version>1.80</version>
                    </artifactItem>
                    <artifactItem>
                      <groupId>org.bouncycastle</groupId>
                      <artifactId>bctls-jdk18on</artifactId>
                      <version>1.80</version>
                    </artifactItem>
                    <artifactItem>
                      <groupId>org.bouncycastle</groupId>
                      <artifactId>bcpkix-jdk18on</artifactId>
                      <version>1.80</version>
                    </artifactItem>
                  </artifactItems>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
