// One end of the benchmark's data channel: "flood SIZE" offers and sends, "meter SIZE" counts.
// The first line of input is the peer's SDP in Base64. Each later one asks for a sample.
package main

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"log"
	"net"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/pion/ice/v2"
	"github.com/pion/webrtc"
)

const highMark = 1 << 20

var bytes, messages atomic.Int64

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func flood(channel *webrtc.DataChannel, message []byte) {
	low := make(chan struct{}, 1)
	channel.SetBufferedAmountLowThreshold(highMark / 2)
	channel.OnBufferedAmountLow(func() {
		select {
		case low <- struct{}{}:
		default:
		}
	})
	channel.OnOpen(func() {
		fmt.Println("connected")
		for stream := must(channel.Detach()); ; {
			must(stream.Write(message))
			if channel.BufferedAmount() >= highMark {
				<-low
			}
		}
	})
}

// A detached channel reads into one buffer, which is pion's fastest way.
func meter(channel *webrtc.DataChannel, buffer []byte) {
	channel.OnOpen(func() {
		for stream := must(channel.Detach()); ; {
			bytes.Add(int64(must(stream.Read(buffer))))
			messages.Add(1)
		}
	})
}

func announce(connection *webrtc.PeerConnection, description webrtc.SessionDescription) {
	gathered := webrtc.GatheringCompletePromise(connection)
	check(connection.SetLocalDescription(description))
	<-gathered
	fmt.Println("sdp", base64.StdEncoding.EncodeToString([]byte(connection.LocalDescription().SDP)))
}

func accept(connection *webrtc.PeerConnection, kind webrtc.SDPType, lines *bufio.Scanner) {
	lines.Scan()
	sdp := string(must(base64.StdEncoding.DecodeString(lines.Text())))
	check(connection.SetRemoteDescription(webrtc.SessionDescription{Type: kind, SDP: sdp}))
}

func main() {
	var settings webrtc.SettingEngine
	settings.DetachDataChannels()
	settings.SetIncludeLoopbackCandidate(true)
	settings.SetNetworkTypes([]webrtc.NetworkType{webrtc.NetworkTypeUDP4})
	settings.SetICEMulticastDNSMode(ice.MulticastDNSModeDisabled)
	// Its own socket, so that it can have the buffers that the others have.
	socket := must(net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	check(socket.SetReadBuffer(4 << 20))
	check(socket.SetWriteBuffer(4 << 20))
	settings.SetICEUDPMux(webrtc.NewICEUDPMux(nil, socket))
	connection := must(webrtc.NewAPI(webrtc.WithSettingEngine(settings)).NewPeerConnection(webrtc.Configuration{}))
	buffer := make([]byte, must(strconv.Atoi(os.Args[2])))
	lines := bufio.NewScanner(os.Stdin)
	if os.Args[1] == "flood" {
		flood(must(connection.CreateDataChannel("benchmark", nil)), buffer)
		announce(connection, must(connection.CreateOffer(nil)))
		accept(connection, webrtc.SDPTypeAnswer, lines)
	} else {
		connection.OnDataChannel(func(channel *webrtc.DataChannel) { meter(channel, buffer) })
		accept(connection, webrtc.SDPTypeOffer, lines)
		announce(connection, must(connection.CreateAnswer(nil)))
	}
	for then := time.Now(); lines.Scan(); {
		now := time.Now()
		fmt.Printf("sample nanos=%d bytes=%d messages=%d\n", now.Sub(then), bytes.Swap(0), messages.Swap(0))
		then = now
	}
}
