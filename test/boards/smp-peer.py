"""The other end of SMP, with all its encoding and decoding done by PyPI's smp and smpclient."""

import asyncio
import json
import os
import socket
import sys

from smp import packet
from smp.header import Header
from smp.shell_management import ExecuteRequest, ExecuteResponse, ShellManagementErrorV1


def answer(frame):
    request = ExecuteRequest.loads(frame)
    head = {"version": request.header.version, "sequence": request.header.sequence}
    line = " ".join(request.argv)
    if line == "absent":
        body = b"\xa1\x62rc\x08"
        header = ExecuteResponse(o="", ret=0, **head).header
        header = Header(header.op, header.version, header.flags, len(body), header.group_id, header.sequence, header.command_id)
        return ShellManagementErrorV1.loads(bytes(header) + body).BYTES
    return ExecuteResponse(o=f"\r\n{line.upper()}\r\n", ret=-22 if line == "fail" else 0, **head).BYTES


def serve_udp():
    server = socket.socket(type=socket.SOCK_DGRAM)
    server.bind(("127.0.0.1", 0))
    print(server.getsockname()[1], flush=True)
    while True:
        frame, peer = server.recvfrom(4096)
        server.sendto(answer(frame), peer)


def serve_serial(path):
    port = os.open(path, os.O_RDWR | os.O_NOCTTY)
    print("ready", flush=True)
    decoder = None
    for line in open(port, "rb"):
        assert len(line) <= 127
        if decoder is None:
            decoder = packet.decode()
            next(decoder)
        try:
            decoder.send(line)
        except StopIteration as done:
            decoder = None
            os.write(port, b"[00:00:01.000,000] <inf> app: busy\r\nuart:~$ " + b"".join(packet.encode(answer(done.value))))


async def ask(address):
    from smpclient import SMPClient
    from smpclient.requests.image_management import ImageStatesRead
    from smpclient.requests.os_management import EchoWrite
    from smpclient.requests.shell_management import Execute
    from smpclient.transport.serial import SMPSerialTransport
    from smpclient.transport.udp import SMPUDPTransport

    class Udp(SMPUDPTransport):
        async def connect(self, port, timeout_s):
            await super().connect("127.0.0.1", timeout_s, int(port))

    async with SMPClient(Udp() if address.isdigit() else SMPSerialTransport(), address, 20) as client:
        said = await client.request(Execute(argv=["say", "é" * 100]))
        unknown = await client.request(Execute(argv=["nothing"]))
        echo = await client.request(EchoWrite(d="hello"))
        images = await client.request(ImageStatesRead())
        print(json.dumps([said.o, said.ret, unknown.ret, echo.r, images.rc]))


role, *rest = sys.argv[1:]
{"udp": serve_udp, "serial": serve_serial, "ask": lambda address: asyncio.run(ask(address))}[role](*rest)
