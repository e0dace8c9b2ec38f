// Package configs holds rxd's built-in profiles, as commented TOML.
package configs

import "embed"

// Files has a NAME.toml for each profile. One builds on another by its key "profile", just
// as a user's config does, down to the parts in base/, which hold what profiles share.
//
//go:embed *.toml base/*.toml
var Files embed.FS
