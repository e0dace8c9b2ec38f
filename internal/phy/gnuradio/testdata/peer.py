"""Runs GNU Radio's own OFDM blocks for the tests.

peer.py tx BITS SCRAMBLE FILE   sends the hex payloads on standard input to FILE, as cf32
peer.py rx BITS SCRAMBLE FILE   prints the good payloads in FILE, in hex
"""
import sys

import numpy
import pmt
from gnuradio import blocks, digital, gr

direction, bits, scramble, path = sys.argv[1:]
options = dict(bps_payload=int(bits), scramble_bits=scramble == "true", packet_length_tag_key="length")
graph = gr.top_block()
if direction == "tx":
    data, tags = b"", []
    for payload in map(bytes.fromhex, sys.stdin.read().split()):
        tags.append(gr.python_to_tag({"offset": len(data), "key": pmt.intern("length"), "value": pmt.from_long(len(payload))}))
        data += payload
    sink = blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(list(data), False, 1, tags), digital.ofdm_tx(**options), sink)
    graph.run()
    (numpy.array(sink.data()) / 100).astype("<c8").tofile(path)
else:
    sink = blocks.tsb_vector_sink_b(1, "length")
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, path), digital.ofdm_rx(**options), sink)
    graph.run()
    for payload in sink.data():
        print(bytes(payload).hex())
