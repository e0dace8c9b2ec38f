package configs_test

import (
	"fmt"
	"log"
	"strings"

	"rxd/configs"
)

func Example() {
	text, err := configs.Files.ReadFile("oqam.toml")
	if err != nil {
		log.Fatal(err)
	}
	summary, _, _ := strings.Cut(string(text), "\n")
	fmt.Println(summary)
	// Output: # OFDM/OQAM, 64 subbands with overlap 4 at 2.4 Msps
}
