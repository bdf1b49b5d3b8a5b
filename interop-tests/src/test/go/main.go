// A remote-controlled pion client. docs/testing.md lists the commands.
package main

import (
	"bufio"
	"fmt"
	"log"
	"os"
	"strings"
)

var commands = map[string]func(*peer, []string) (string, error){
	"create": (*peer).create,
	"offer":  (*peer).offer,
	"answer": (*peer).answer,
	"opened": (*peer).opened,
	"echo":   (*peer).echo,
	"close":  (*peer).close,
}

func main() {
	p, err := newPeer()
	if err != nil {
		log.Fatal(err)
	}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		words := strings.Fields(lines.Text())
		if command, known := commands[words[0]]; !known {
			fmt.Println("error no command", words[0])
		} else if result, err := command(p, words[1:]); err != nil {
			fmt.Println("error", err)
		} else {
			fmt.Println("ok", result)
		}
	}
}
