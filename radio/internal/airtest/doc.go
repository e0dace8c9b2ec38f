// Package airtest holds the tests that run the built rxd against the real radio
// libraries and rtl_tcp, on simulated USB.
package airtest
