"""A process that answers the requests which the listening process passes to it."""

import asyncio
import os
import pickle
import shutil
import socket
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from starlette.types import ASGIApp, Message

from tophits.collection import Collection
from tophits.index.shared_arrays import share_through
from tophits.web.app import create_routes
from tophits.web.options import ServerOptions

_LENGTH_BYTES = 8


class WorkerSetup(NamedTuple):
    """The collection and its settings, and the folder through which workers share its index."""

    path: Path
    settings: dict[str, Any]
    options: ServerOptions
    shared: Path


class Channel(NamedTuple):
    """One end of a private socket pair, which carries one request at a time."""

    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    async def send(self, value: object) -> None:
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        self.writer.write(len(data).to_bytes(_LENGTH_BYTES, "big") + data)
        await self.writer.drain()

    async def receive(self) -> Any:
        """Return the next value; raise EOFError or OSError if the other end has gone."""
        size = int.from_bytes(await self.reader.readexactly(_LENGTH_BYTES), "big")
        return pickle.loads(await self.reader.readexactly(size))


def main() -> None:
    """Read what to do from standard input, and answer until the listening process has gone."""
    setup, sockets, niceness = pickle.load(sys.stdin.buffer)
    os.nice(niceness)
    share_through(setup.shared)
    app = create_routes(Collection(setup.path, setup.settings), setup.options)
    asyncio.run(_answer_all(app, sockets))
    shutil.rmtree(setup.shared, ignore_errors=True)  # in case that process was killed


async def _answer_all(app: ASGIApp, sockets: list[int]) -> None:
    async def answer_each(number: int) -> None:
        channel = Channel(*await asyncio.open_connection(sock=socket.socket(fileno=number)))
        with suppress(EOFError, OSError):
            while True:
                await channel.send(await _answer(app, *await channel.receive()))

    await asyncio.gather(*map(answer_each, sockets))


async def _answer(app: ASGIApp, scope: dict[str, Any], body: bytes) -> list[Message]:
    """Return the ASGI messages of the response."""
    sent: list[Message] = []

    async def receive() -> Message:
        return {"type": "http.request", "body": body}

    async def send(message: Message) -> None:
        sent.append(message)

    try:
        await app(scope, receive, send)
    except Exception:  # the application has answered with status 500, and raises it for the log
        traceback.print_exc()
    return sent
