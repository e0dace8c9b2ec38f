#!/usr/bin/python3
"""Hold rxd, liquid-dsp and GNU Radio to one channel, and print the README's comparisons.

Usage: compare.py RXD [--bursts 600] [--seed 1]

RXD is the path of a built rxd. Needs gcc, libliquid-dev, gnuradio and python3-numpy.
Each receiver gets its own transmitter's bursts of 256 bytes in QPSK, through channel.py,
with white noise and a carrier 0.2 subbands off. All of a burst's energy is charged to its
payload. The last line gives the speed of rxd's gnuradio profile over that of ofdm_rx.
"""
import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

sys.dont_write_bytecode = True
import numpy as np

import channel

HERE = Path(__file__).resolve().parent
BYTES, LOSS, STEP_DB = 256, .1, .25


def last_record(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr.strip()}")
    return json.loads(done.stdout.splitlines()[-1]) if done.stdout else None


def add_noise(clean, noisy, ebn0, options):
    x = np.fromfile(clean, "<c8")
    spans = channel.find_bursts(x)
    samples_per_bit = np.sum(spans[:, 1] - spans[:, 0]) / (8 * BYTES * options.bursts)
    settings = channel.Channel(snr=ebn0 - 10 * np.log10(samples_per_bit), cfo=.2 / 64, backoff=15, seed=options.seed)
    channel.apply(x, settings)[0].tofile(noisy)


def threshold(loss_at, ebn0):
    """Walk from ebn0 to where the loss crosses LOSS, and interpolate its logarithm there."""
    loss = loss_at(ebn0)
    step = STEP_DB if loss > LOSS else -STEP_DB
    for _ in range(100):
        before, ebn0 = loss, ebn0 + step
        loss = loss_at(ebn0)
        if (loss > LOSS) != (before > LOSS):
            first, second = np.log(np.maximum([before, loss], LOSS / 20))
            return ebn0 - step * (np.log(LOSS) - second) / (first - second)
    return np.nan


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rxd", type=Path)
    parser.add_argument("--bursts", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rxd, gnuradio = options.rxd.resolve(), HERE / "gnuradio_peer.py"
    with tempfile.TemporaryDirectory() as folder:
        liquid, clean, noisy = (Path(folder) / name for name in ("liquid", "clean.cf32", "noisy.cf32"))
        last_record("gcc", "-O2", "-o", liquid, HERE / "liquid_peer.c", "-lliquid", "-lm")
        packets = clean, "--packets", options.bursts, "--bytes", BYTES, "--seed", options.seed

        def ours(fec):
            send = rxd, "tx", "--out", clean, "--bursts", options.bursts, "--payload-bytes", BYTES, "--fec", fec, "--gap", 1000
            return send, (rxd, "run", "--source", noisy), "frames_ok"

        for name, (send, receive, good), start in (
                ("rxd, uncoded", ours("none"), 10.5), ("rxd, rate 1/2", ours("1/2"), 4.25), ("rxd, LDPC 1/2", ours("ldpc-1/2"), 2.25),
                ("liquid-dsp, uncoded", ((liquid, "tx", *packets), (liquid, "rx", noisy), "crc_ok"), 12.75),
                ("liquid-dsp, Golay 1/2", ((liquid, "tx", *packets, "--fec", "g2412"), (liquid, "rx", noisy), "crc_ok"), 9.75),
                ("GNU Radio, uncoded", ((gnuradio, "tx", *packets), (gnuradio, "rx", noisy), "crc_ok"), 18.25)):
            last_record(*send)

            def loss_at(ebn0):
                add_noise(clean, noisy, ebn0, options)
                return 1 - last_record(*receive)[good] / options.bursts

            print(f"{name:22} loses {LOSS:.0%} at an Eb/N0 of {threshold(loss_at, start):.1f} dB", flush=True)

        add_noise(clean, noisy, 25, options)
        theirs = last_record(gnuradio, "rx", noisy)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        summary = last_record(rxd, "run", "--profile", "gnuradio", "--source", noisy, "--loop", "--duration", "30s")
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        their_rate = theirs["samples"] / theirs["cpu_s"]
        print(f"ofdm_rx takes {their_rate / 1e6:.1f} million samples a CPU-second, and rxd {summary['samples'] / seconds / their_rate:.0f} times that")


if __name__ == "__main__":
    main()
