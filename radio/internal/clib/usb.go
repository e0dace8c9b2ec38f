package clib

import "runtime"

// AbsentCure says what to check when a library finds no USB radio.
func AbsentCure() string {
	if runtime.GOOS == "windows" {
		return "check that the Device Manager lists it"
	}
	return "check that `lsusb` lists it"
}

// AccessCure says what to do when libusb may not open a radio.
func AccessCure() string {
	if runtime.GOOS == "windows" {
		return "close any program that uses it, and give it the WinUSB driver with Zadig"
	}
	return "join the group plugdev (`sudo usermod -aG plugdev $USER`), log in again and re-plug it"
}
