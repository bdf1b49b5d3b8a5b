// The benchmark's backend for many sessions: "PORT [footprint]". It takes offers on that TCP port,
// each a line in Base64, and answers in the same way. A message that begins with 0 is echoed, and
// any other goes to everybody. Each line of input asks for a sample.
package main

import (
	"bufio"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"github.com/pion/ice/v2"
	"github.com/pion/webrtc"
)

var (
	room        = map[io.Writer]bool{}
	lastJoinCPU int64
	roomLock    sync.RWMutex
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// A detached channel needs no 64 KiB buffer of its own. A write that fails ends its reader too.
func serve(stream io.ReadWriter) {
	roomLock.Lock()
	room[stream] = true
	lastJoinCPU = cpuNanos()
	roomLock.Unlock()
	buffer := make([]byte, 128)
	for size, err := stream.Read(buffer); err == nil; size, err = stream.Read(buffer) {
		if buffer[0] == 0 {
			stream.Write(buffer[:size])
			continue
		}
		roomLock.RLock()
		for member := range room {
			member.Write(buffer[:size])
		}
		roomLock.RUnlock()
	}
	roomLock.Lock()
	delete(room, stream)
	roomLock.Unlock()
}

func answer(connection *webrtc.PeerConnection, offer string) string {
	connection.OnDataChannel(func(channel *webrtc.DataChannel) {
		channel.OnOpen(func() {
			serve(must(channel.Detach()))
			connection.Close()
		})
	})
	connection.OnICEConnectionStateChange(func(state webrtc.ICEConnectionState) {
		if state == webrtc.ICEConnectionStateFailed {
			connection.Close()
		}
	})
	check(connection.SetRemoteDescription(webrtc.SessionDescription{Type: webrtc.SDPTypeOffer, SDP: offer}))
	gathered := webrtc.GatheringCompletePromise(connection)
	check(connection.SetLocalDescription(must(connection.CreateAnswer(nil))))
	<-gathered
	return connection.LocalDescription().SDP
}

// As Leadline's server: ICE-lite on one socket with 4 MiB buffers, one certificate, the DTLS client.
func answerOffers(signalling net.Listener) {
	var settings webrtc.SettingEngine
	settings.DetachDataChannels()
	settings.SetLite(true)
	settings.SetIncludeLoopbackCandidate(true)
	settings.SetNetworkTypes([]webrtc.NetworkType{webrtc.NetworkTypeUDP4})
	settings.SetICEMulticastDNSMode(ice.MulticastDNSModeDisabled)
	// The load generator checks consent every 5 s, so pion need not send keep-alives every 2 s.
	settings.SetICETimeouts(15*time.Second, 15*time.Second, 10*time.Second)
	check(settings.SetAnsweringDTLSRole(webrtc.DTLSRoleClient))
	socket := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	check(socket.SetReadBuffer(4 << 20))
	check(socket.SetWriteBuffer(4 << 20))
	settings.SetICEUDPMux(webrtc.NewICEUDPMux(nil, socket))
	api := webrtc.NewAPI(webrtc.WithSettingEngine(settings))
	certificate := must(webrtc.GenerateCertificate(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))))
	configuration := webrtc.Configuration{Certificates: []webrtc.Certificate{*certificate}}
	for {
		client := must(signalling.Accept())
		go func() {
			for lines := bufio.NewScanner(client); lines.Scan(); {
				offer := string(must(base64.StdEncoding.DecodeString(lines.Text())))
				sdp := answer(must(api.NewPeerConnection(configuration)), offer)
				fmt.Fprintln(client, base64.StdEncoding.EncodeToString([]byte(sdp)))
			}
		}()
	}
}

func cpuNanos() int64 {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage.Utime.Nano() + usage.Stime.Nano()
}

func resident() int {
	var size, pages int
	must(fmt.Sscan(string(must(os.ReadFile("/proc/self/statm"))), &size, &pages))
	return pages * os.Getpagesize()
}

// The heap and the goroutines' stacks, after a full collection.
func live() int64 {
	var stats runtime.MemStats
	debug.FreeOSMemory()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc + stats.StackInuse)
}

func main() {
	go answerOffers(must(net.Listen("tcp4", "127.0.0.1:"+os.Args[1])))
	liveBefore, residentBefore := live(), resident()
	fmt.Println("listening")
	lines := bufio.NewScanner(os.Stdin)
	for then, cpu := time.Now(), cpuNanos(); lines.Scan(); then, cpu = time.Now(), cpuNanos() {
		roomLock.RLock()
		members, joinCPU := len(room), lastJoinCPU
		roomLock.RUnlock()
		sample := fmt.Sprintf("sample nanos=%d cpu_nanos=%d resident=%d associations=%d last_join_cpu_nanos=%d",
			time.Since(then), cpuNanos()-cpu, resident()-residentBefore, members, joinCPU)
		if len(os.Args) > 2 {
			sample += fmt.Sprintf(" memory=%d", live()-liveBefore)
		}
		fmt.Println(sample)
	}
}
