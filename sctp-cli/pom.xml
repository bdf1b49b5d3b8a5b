<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.leadline</groupId>
    <artifactId>leadline-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>sctp-cli</artifactId>
  <description>The leadline command.</description>

  <properties>
    <unpublished>true</unpublished>
    <!-- The launcher builds under another name and then renames, so that no one runs half a jar. -->
    <leadline.jar>leadline.jar</leadline.jar>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.leadline</groupId>
      <artifactId>sctp-udp</artifactId>
    </dependency>
    <dependency>
      <groupId>io.leadline</groupId>
      <artifactId>sctp-dtls</artifactId>
    </dependency>
    <dependency>
      <groupId>io.leadline</groupId>
      <artifactId>sctp-webrtc</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
      <version>4.7.7</version>
    </dependency>
    <dependency>
      <groupId>com.google.code.gson</groupId>
      <artifactId>gson</artifactId>
      <version>2.15.0</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <systemPropertyVariables>
            <!-- Names resolve from this file alone, so no test sends a DNS query. -->
            <jdk.net.hosts.file>${project.basedir}/src/test/resources/hosts</jdk.net.hosts.file>
          </systemPropertyVariables>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
        <version>3.6.2</version>
        <executions>
          <execution>
            <phase>package</phase>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <outputFile>${project.build.directory}/${leadline.jar}</outputFile>
              <createDependencyReducedPom>false</createDependencyReducedPom>
              <filters>
                <filter>
                  <artifact>*:*</artifact>
                  <excludes>
                    <exclude>**/module-info.class</exclude>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                    <exclude>META-INF/INDEX.LIST</exclude>
                    <exclude>META-INF/io.netty.versions.properties</exclude>
                    <exclude>META-INF/*.SF</exclude>
                    <exclude>META-INF/*.DSA</exclude>
                    <exclude>META-INF/*.RSA</exclude>
                    <exclude>META-INF/versions/*/OSGI-INF/**</exclude>
                  </excludes>
                </filter>
                <!-- Bouncy Castle's jars each have the same licence file; bcprov's is kept. -->
                <filter>
                  <artifact>org.bouncycastle:bctls-*</artifact>
                  <excludes>
                    <exclude>META-INF/LICENSE.md</exclude>
                  </excludes>
                </filter>
                <filter>
                  <artifact>org.bouncycastle:bcpkix-*</artifact>
                  <excludes>
                    <exclude>META-INF/LICENSE.md</exclude>
                  </excludes>
                </filter>
                <filter>
                  <artifact>org.bouncycastle:bcutil-*</artifact>
                  <excludes>
                    <exclude>META-INF/LICENSE.md</exclude>
                  </excludes>
                </filter>
              </filters>
              <transformers>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ServicesResourceTransformer"/>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ManifestResourceTransformer">
                  <mainClass>io.leadline.cli.Main</mainClass>
                  <manifestEntries>
                    <Enable-Native-Access>ALL-UNNAMED</Enable-Native-Access>
                    <Implementation-Version>${project.version}</Implementation-Version>
                  </manifestEntries>
                </transformer>
              </transformers>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
