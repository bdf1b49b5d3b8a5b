package main

import (
	"bytes"
	"fmt"
	"log"
	"strconv"

	"github.com/pion/webrtc"
)

const windowBytes = 1 << 20

// payload is message number index, of exactly size bytes.
func payload(text bool, size, index int) []byte {
	message := make([]byte, size)
	for i := range message {
		if text {
			message[i] = byte('a' + index%26)
		} else {
			message[i] = byte((i + index) % 251)
		}
	}
	if text && size >= 3 {
		copy(message, "\u20ac")
	}
	return message
}

func (p *peer) echo(words []string) (string, error) {
	stream, text := p.channels[words[0]].stream, words[1] == "text"
	size, err := strconv.Atoi(words[2])
	if err != nil {
		return "", err
	}
	count, err := strconv.Atoi(words[3])
	if err != nil {
		return "", err
	}
	buffer := make([]byte, size+1024)
	for sent, received := 0, 0; received < count; received++ {
		for ; sent < count && (sent-received)*size < windowBytes; sent++ {
			if _, err := stream.WriteDataChannel(payload(text, size, sent), text); err != nil {
				return "", err
			}
		}
		n, isText, err := stream.ReadDataChannel(buffer)
		if err != nil {
			return "", err
		}
		if isText != text || !bytes.Equal(buffer[:n], payload(text, size, received)) {
			return "", fmt.Errorf("wrong echo: %d bytes, text %t", n, isText)
		}
	}
	return strconv.Itoa(count), nil
}

// serve echoes or counts a channel's messages, until it closes.
func (p *peer) serve(channel *webrtc.DataChannel) {
	stream, err := channel.Detach()
	if err != nil {
		log.Fatal(err)
	}
	buffer := make([]byte, 65536)
	for err == nil {
		var n int
		var text bool
		if n, text, err = stream.ReadDataChannel(buffer); err != nil {
			break
		} else if p.counting.Load() {
			p.messages.Add(1)
		} else {
			_, err = stream.WriteDataChannel(buffer[:n], text)
		}
	}
	stream.Close()
	p.closes.Add(1)
}
