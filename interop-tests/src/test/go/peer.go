package main

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/pion/datachannel"
	"github.com/pion/logging"
	"github.com/pion/webrtc"
)

type peer struct {
	connection *webrtc.PeerConnection
	channels   map[string]*channel
	failed     chan struct{}
	counting   atomic.Bool
	messages   atomic.Int32
	closes     atomic.Int32
}

type channel struct {
	*webrtc.DataChannel
	open   chan struct{}
	stream datachannel.ReadWriteCloser
}

// withTCP makes a peer that also has a passive TCP candidate, as a pion server does.
func withTCP(lite bool) (*peer, error) {
	listener, err := net.Listen("tcp4", ":8443")
	if err != nil {
		return nil, err
	}
	var settings webrtc.SettingEngine
	settings.SetNetworkTypes([]webrtc.NetworkType{webrtc.NetworkTypeUDP4, webrtc.NetworkTypeTCP4})
	settings.SetICETCPMux(webrtc.NewICETCPMux(logs().NewLogger("tcp"), listener, 8))
	settings.SetLite(lite)
	return newPeer(settings)
}

func logs() logging.LoggerFactory {
	factory := logging.NewDefaultLoggerFactory()
	factory.Writer = os.Stderr // Replies go to stdout.
	return factory
}

func newPeer(settings webrtc.SettingEngine) (*peer, error) {
	// OnMessage holds 65,535 bytes, one fewer than pion's SDP promises. A detached channel has no such limit.
	settings.DetachDataChannels()
	settings.LoggerFactory = logs()
	var codecs webrtc.MediaEngine
	if err := codecs.RegisterDefaultCodecs(); err != nil {
		return nil, err
	}
	api := webrtc.NewAPI(webrtc.WithSettingEngine(settings), webrtc.WithMediaEngine(&codecs))
	connection, err := api.NewPeerConnection(webrtc.Configuration{})
	if err != nil {
		return nil, err
	}
	p := &peer{connection: connection, channels: map[string]*channel{}, failed: make(chan struct{})}
	var once sync.Once
	connection.OnConnectionStateChange(func(state webrtc.PeerConnectionState) {
		if state == webrtc.PeerConnectionStateFailed || state == webrtc.PeerConnectionStateClosed {
			once.Do(func() { close(p.failed) })
		}
	})
	connection.OnDataChannel(func(c *webrtc.DataChannel) { c.OnOpen(func() { p.serve(c) }) })
	return p, nil
}

func (p *peer) media(words []string) (string, error) {
	_, err := p.connection.AddTransceiverFromKind(webrtc.NewRTPCodecType(words[0]))
	return "", err
}

func (p *peer) count([]string) (string, error) {
	p.counting.Store(true)
	return "", nil
}

func (p *peer) tally([]string) (string, error) {
	return fmt.Sprint(p.messages.Load(), p.closes.Load()), nil
}

func (p *peer) create(words []string) (string, error) {
	ordered, retransmits, lifetime := false, uint16(5), uint16(30000)
	kinds := map[string]*webrtc.DataChannelInit{
		"reliable":    {},
		"unordered":   {Ordered: &ordered},
		"retransmits": {Ordered: &ordered, MaxRetransmits: &retransmits},
		"lifetime":    {MaxPacketLifeTime: &lifetime},
	}
	options := kinds[words[1]]
	if len(words) > 2 {
		number, err := strconv.ParseUint(words[2], 10, 16)
		if err != nil {
			return "", err
		}
		negotiated, id := true, uint16(number)
		options.Negotiated, options.ID = &negotiated, &id
	}
	created, err := p.connection.CreateDataChannel(words[0], options)
	if err != nil {
		return "", err
	}
	c := &channel{DataChannel: created, open: make(chan struct{})}
	if p.counting.Load() {
		created.OnOpen(func() { p.serve(created) })
	} else {
		created.OnOpen(func() { close(c.open) })
	}
	p.channels[words[0]] = c
	return "", nil
}

func (p *peer) offer([]string) (string, error) {
	offer, err := p.connection.CreateOffer(nil)
	if err != nil {
		return "", err
	}
	return p.describe(offer)
}

func (p *peer) respond(words []string) (string, error) {
	if err := p.take(webrtc.SDPTypeOffer, words[0]); err != nil {
		return "", err
	}
	answer, err := p.connection.CreateAnswer(nil)
	if err != nil {
		return "", err
	}
	return p.describe(answer)
}

func (p *peer) describe(description webrtc.SessionDescription) (string, error) {
	gathered := webrtc.GatheringCompletePromise(p.connection)
	if err := p.connection.SetLocalDescription(description); err != nil {
		return "", err
	}
	<-gathered
	return base64.StdEncoding.EncodeToString([]byte(p.connection.LocalDescription().SDP)), nil
}

func (p *peer) answer(words []string) (string, error) {
	return "", p.take(webrtc.SDPTypeAnswer, words[0])
}

func (p *peer) take(kind webrtc.SDPType, word string) error {
	sdp, err := base64.StdEncoding.DecodeString(word)
	if err != nil {
		return err
	}
	return p.connection.SetRemoteDescription(webrtc.SessionDescription{Type: kind, SDP: string(sdp)})
}

func (p *peer) opened(words []string) (string, error) {
	c := p.channels[words[0]]
	select {
	case <-p.failed:
		return "", errors.New("the connection is failed")
	case <-c.open:
	}
	var err error
	c.stream, err = c.Detach()
	return fmt.Sprint(*c.ID()), err
}

// close returns when the other side has reset its stream too.
func (p *peer) close(words []string) (string, error) {
	c := p.channels[words[0]]
	if err := c.Close(); err != nil {
		return "", err
	}
	if _, _, err := c.stream.ReadDataChannel(make([]byte, 1)); !errors.Is(err, io.EOF) {
		return "", fmt.Errorf("expected the end of the stream, got %v", err)
	}
	return "", nil
}

func (p *peer) quit([]string) (string, error) {
	return "", p.connection.Close()
}
