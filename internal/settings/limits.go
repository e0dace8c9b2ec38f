package settings

import (
	"bytes"
	"fmt"

	"github.com/pelletier/go-toml/v2/unstable"

	"rxd/internal/settings/setting"
)

// These bound a config far above any real one. The TOML decoder's time grows with the
// square of the number of keys and of their parts, so they are checked ahead of it.
const (
	// maxFileBytes lets a recording named by mistake be refused at once.
	maxFileBytes = 256 << 10
	maxKeyParts  = 2000
	maxKeyBytes  = 200
	maxNesting   = 16
)

// checkLimits leaves faults of syntax to the decoder.
func checkLimits(name string, data []byte) error {
	var parts int
	var offset uint32
	var excess func(n *unstable.Node, depth int) string
	excess = func(n *unstable.Node, depth int) string {
		if depth > maxNesting {
			return fmt.Sprintf("lists or tables lie over %d deep", maxNesting)
		}
		keyBytes := 0
		for it := n.Children(); it.Next(); {
			child := it.Node()
			if child.Kind == unstable.Key {
				parts, keyBytes, offset = parts+1, keyBytes+len(child.Data)+len("."), child.Raw.Offset
			} else if problem := excess(child, depth+1); problem != "" {
				return problem
			}
			if keyBytes > maxKeyBytes {
				return fmt.Sprintf("a key is over %d characters long", maxKeyBytes)
			}
			if parts > maxKeyParts {
				return fmt.Sprintf("there are over %d keys", maxKeyParts)
			}
		}
		return ""
	}
	var p unstable.Parser
	for p.Reset(data); p.NextExpression(); {
		if problem := excess(p.Expression(), 0); problem != "" {
			line := 1 + bytes.Count(data[:offset], []byte("\n"))
			return &setting.Error{Reason: fmt.Sprintf("%s, near line %d: %s, the limit for a config: see `rxd profiles oprfb` for what it may hold", name, line, problem)}
		}
	}
	return nil
}
