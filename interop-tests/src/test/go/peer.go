package main

import (
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/pion/datachannel"
	"github.com/pion/logging"
	"github.com/pion/webrtc"
)

type peer struct {
	connection *webrtc.PeerConnection
	channels   map[string]*channel
	failed     chan struct{}
}

type channel struct {
	*webrtc.DataChannel
	open   chan struct{}
	stream datachannel.ReadWriteCloser
}

func newPeer() (*peer, error) {
	// OnMessage holds 65,535 bytes, one fewer than pion's SDP promises. A detached channel has no such limit.
	var settings webrtc.SettingEngine
	settings.DetachDataChannels()
	logs := logging.NewDefaultLoggerFactory()
	logs.Writer = os.Stderr // Replies go to stdout.
	settings.LoggerFactory = logs
	connection, err := webrtc.NewAPI(webrtc.WithSettingEngine(settings)).NewPeerConnection(webrtc.Configuration{})
	if err != nil {
		return nil, err
	}
	p := &peer{connection, map[string]*channel{}, make(chan struct{})}
	var once sync.Once
	connection.OnConnectionStateChange(func(state webrtc.PeerConnectionState) {
		if state == webrtc.PeerConnectionStateFailed || state == webrtc.PeerConnectionStateClosed {
			once.Do(func() { close(p.failed) })
		}
	})
	connection.OnDataChannel(func(c *webrtc.DataChannel) { c.OnOpen(func() { sendBack(c) }) })
	return p, nil
}

func (p *peer) create(words []string) (string, error) {
	ordered, retransmits, lifetime := false, uint16(5), uint16(30000)
	kinds := map[string]*webrtc.DataChannelInit{
		"reliable":    {},
		"unordered":   {Ordered: &ordered},
		"retransmits": {Ordered: &ordered, MaxRetransmits: &retransmits},
		"lifetime":    {MaxPacketLifeTime: &lifetime},
	}
	created, err := p.connection.CreateDataChannel(words[0], kinds[words[1]])
	if err != nil {
		return "", err
	}
	c := &channel{DataChannel: created, open: make(chan struct{})}
	created.OnOpen(func() { close(c.open) })
	p.channels[words[0]] = c
	return "", nil
}

func (p *peer) offer([]string) (string, error) {
	offer, err := p.connection.CreateOffer(nil)
	if err != nil {
		return "", err
	}
	gathered := webrtc.GatheringCompletePromise(p.connection)
	if err := p.connection.SetLocalDescription(offer); err != nil {
		return "", err
	}
	<-gathered
	return base64.StdEncoding.EncodeToString([]byte(p.connection.LocalDescription().SDP)), nil
}

func (p *peer) answer(words []string) (string, error) {
	sdp, err := base64.StdEncoding.DecodeString(words[0])
	if err != nil {
		return "", err
	}
	return "", p.connection.SetRemoteDescription(webrtc.SessionDescription{Type: webrtc.SDPTypeAnswer, SDP: string(sdp)})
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
