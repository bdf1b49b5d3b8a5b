// A remote-controlled pion client. interop-tests/README.md lists the commands.
package main

import (
	"bufio"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/pion/webrtc"
)

var commands = map[string]func(*peer, []string) (string, error){
	"create":  (*peer).create,
	"media":   (*peer).media,
	"count":   (*peer).count,
	"tally":   (*peer).tally,
	"offer":   (*peer).offer,
	"answer":  (*peer).answer,
	"respond": (*peer).respond,
	"opened":  (*peer).opened,
	"echo":    (*peer).echo,
	"close":   (*peer).close,
	"quit":    (*peer).quit,
}

func main() {
	p, err := newPeer(webrtc.SettingEngine{})
	if err != nil {
		log.Fatal(err)
	}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		words := strings.Fields(lines.Text())
		if words[0] == "tcp" {
			if p, err = withTCP(words[1] == "lite"); err != nil {
				log.Fatal(err)
			}
			fmt.Println("ok")
		} else if command, known := commands[words[0]]; !known {
			fmt.Println("error no command", words[0])
		} else if result, err := command(p, words[1:]); err != nil {
			fmt.Println("error", err)
		} else {
			fmt.Println("ok", result)
		}
	}
}
