"""Prints everybody's head. It needs only pyzmq and msgpack: python subscriber.py [ENDPOINT]"""

import sys

import msgpack
import zmq

socket = zmq.Context().socket(zmq.SUB)
socket.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5570")
socket.subscribe(b"")
while pose := msgpack.unpackb(socket.recv()):
    print(pose["frame"], [person["extremities"]["head"] for person in pose["people"] if person["valid"]], flush=True)
