#!/usr/bin/python3
"""A water tank that is no FMU, and joins a Baton run as one of its nodes.

Usage: tank.py BROKER_URL [GROUP]. docs/distribution.md has the message format.
It needs a connection that holds; one that must survive a cut also sends again
what has not been acknowledged.
"""
import json
import math
import secrets
import sys
from typing import Any

import pika

Message = dict[str, Any]

NODE, PEERS = "plant", ["computer"]
INFLOW, DRAIN = 1.0, 9.81 / 9


class Peer:
    """Another node, and how far the messages have come each way."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.hello: Message = {}
        self.flows: list[Message] = []
        self.sent = self.received = self.used = self.freed = 0
        self.has_ended = False


class Guest:
    """This program's end of the flows."""

    def __init__(self, url: str, group: str, first_values: Message) -> None:
        self.group, self.instance = group, secrets.token_hex(8)
        self.greeting = {"guest": True, "buffer": 16, "next": 1, "values": first_values}
        self.peers = {name: Peer(name) for name in PEERS}
        self.connection = pika.BlockingConnection(pika.URLParameters(url))
        self.channel = self.connection.channel()
        self.channel.queue_declare(f"{group}.{NODE}", exclusive=True)
        self.inbox = self.channel.consume(f"{group}.{NODE}", auto_ack=True, inactivity_timeout=0.25)

    def send(self, peer: Peer, kind: str, instance: str | None, **fields: Any) -> None:
        envelope = {"baton": 1, "kind": kind, "from": NODE, "instance": self.instance}
        progress = {"for": instance, "ack": peer.received, "used": peer.used}
        body = json.dumps(envelope | progress | fields)
        self.channel.basic_publish("", f"{self.group}.{peer.name}", body)

    def post(self, peer: Peer, kind: str, **fields: Any) -> None:
        peer.sent += 1
        self.send(peer, kind, peer.hello["instance"], seq=peer.sent, **fields)

    def hear(self, peer: Peer, message: Message) -> None:
        is_for_us = message["for"] == self.instance
        if message["kind"] == "hello":
            if not (is_for_us and (message["has_met"] or message["is_taken"])):
                self.send(peer, "hello", message["instance"], has_met=is_for_us, **self.greeting)
            if is_for_us and not peer.hello and not message["is_taken"]:
                peer.hello = message
        elif is_for_us and peer.hello:
            peer.freed = max(peer.freed, message["used"])
            if message.get("seq") == peer.received + 1:
                peer.received += 1
                peer.has_ended |= message["kind"] != "flow"
                peer.flows += [message] if message["kind"] == "flow" else []

    def wait(self) -> None:
        """Takes one message; or if none comes, tells the others that it is here."""
        body = next(self.inbox)[2]
        if body:
            message = json.loads(body)
            self.hear(self.peers[message["from"]], message)
            return
        for peer in self.peers.values():
            if peer.hello:
                self.send(peer, "beat", peer.hello["instance"])
            else:
                self.send(peer, "hello", None, has_met=False, **self.greeting)

    def gather(self) -> Message | None:
        """The inputs at the next point, or None once the run has ended."""
        values: Message = {}
        for peer in self.peers.values():
            while not peer.flows:
                if peer.has_ended:
                    return None
                self.wait()
            values |= peer.flows.pop(0)["values"]
            peer.used += 1
        return values

    def emit(self, point: int, values: Message) -> None:
        for peer in self.peers.values():
            while peer.sent - peer.freed >= peer.hello["buffer"] and not peer.has_ended:
                self.wait()
            self.post(peer, "flow", time=point, next=point + 1, values=values)

    def leave(self, point: int) -> None:
        for peer in self.peers.values():
            self.post(peer, "bye", time=point)
        self.connection.close()


def advance(level: float, valve: float, step: float) -> float:
    rate = DRAIN * min(max(valve, 0), 1)
    slope = INFLOW - rate * level
    return level + (-slope * math.expm1(-rate * step) / rate if rate > 0 else slope * step)


def step_from(point: int, times: Message) -> float:
    left = float(times["end"]) - times["start"] - point * times["step"]
    return times["step"] if left > times["step"] * (1 - 1e-9) else left


def main(url: str, group: str = "baton") -> None:
    point, level = 0, 0.0
    guest = Guest(url, group, {"tank.level": level})
    while (inputs := guest.gather()) is not None:
        step = step_from(point, guest.peers[PEERS[0]].hello)
        level = advance(level, inputs["tank.valvecontrol"], step)
        point += 1
        guest.emit(point, {"tank.level": level})
    guest.leave(point)


if __name__ == "__main__":
    main(*sys.argv[1:])
