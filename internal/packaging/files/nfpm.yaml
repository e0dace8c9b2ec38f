# The package, for nfpm. The program in the folder above lays out the files that it names.
name: rxd
arch: ${RXD_ARCH}
version: ${RXD_VERSION}
version_schema: none
maintainer: ${RXD_MAINTAINER}
section: hamradio
priority: optional
description: |
  real-time receiver for multicarrier radio bursts
  rxd decodes OPRFB, OFDM, OQAM, GNU Radio and Wi-Fi bursts and finds LTE cells,
  from an RTL-SDR dongle, a HackRF, a SoapySDR device, an rtl_tcp server or a
  recording. It reports each frame as a line of JSON and on a live web page.
  It also transmits and simulates.
depends: [libc6, passwd]
recommends: [librtlsdr0 | librtlsdr2, libhackrf0]
suggests: [libsoapysdr0.8, rtl-sdr, jq]
contents:
  - {src: root/usr, dst: /usr, type: tree}
  - {src: files/rxd.service, dst: /lib/systemd/system/rxd.service, file_info: {mode: 0644}}
  - {src: files/rxd.toml, dst: /etc/rxd/rxd.toml, type: config, file_info: {mode: 0644}}
  - {src: files/rxd-blacklist.conf, dst: /etc/modprobe.d/rxd-blacklist.conf, type: config, file_info: {mode: 0644}}
scripts:
  postinstall: files/postinst
  preremove: files/prerm
  postremove: files/postrm
