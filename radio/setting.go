package radio

import "rxd/radio/internal/setting"

// A SettingError reports a setting that is not allowed. Its Field names the setting, and
// its Reason gives the value and what is allowed. errors.As finds one in the refusals of
// every driver, of package loopback and of package waveform.
type SettingError = setting.Error
