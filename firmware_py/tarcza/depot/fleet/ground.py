"""The depot's connection to the ground broker, or to one unit's own broker on a bench."""

import secrets
import ssl
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from tarcza.domain.errors import InputError
from tarcza.files.text import MEGABYTE, read_bytes, read_text
from tarcza.pack.transfer import FILE_KINDS, FLEET_BULLETIN_TOPIC, FileKind, bulletin_topic, journey_topic

KEPT_TOPIC, PIECES_TOPIC = "tarcza/fleet/v1/kept", "tarcza/fleet/v1/pieces"
SERVING_TOPIC = "tarcza/fleet/v1/serving"

_ANSWER_S = 30


def sent_topic(unit: str, kind: FileKind = "pack") -> str:
    """Where the depot notes which pack or release a unit should hold. It never leaves the ground."""
    return f"tarcza/fleet/v1/{'sent' if kind == 'pack' else 'sent-release'}/{unit}"


@dataclass(frozen=True, slots=True)
class GroundLogin:
    host: str
    port: int
    ca: Path | None = None
    cert: Path | None = None
    cert_key: Path | None = None
    username: str | None = None
    password_file: Path | None = None

    @property
    def uses_tls(self) -> bool:
        return self.ca is not None or self.cert is not None


class Ground:
    """Mirrors the fleet's retained topics. It is complete once entered, and reconnects by itself."""

    def __init__(self, login: GroundLogin) -> None:
        self._login = login
        self._name = f"broker {login.host}:{login.port}"
        self._latest: dict[str, bytes] = {}
        self._news = threading.Event()
        self._answered = threading.Event()
        self._failure: str | None = None
        self._last_subscription: int | None = None
        self._client = Client(CallbackAPIVersion.VERSION2, f"tarcza-fleet-{secrets.token_hex(4)}")
        self._client.connect_timeout = _ANSWER_S
        self._client.reconnect_delay_set(1, 8)
        self._client.on_connect = self._on_connect
        self._client.on_disconnect = self._on_disconnect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message

    def __enter__(self) -> Self:
        login = self._login
        if login.uses_tls:
            self._client.tls_set_context(_tls_context(login))
        password = read_text(login.password_file, MEGABYTE).strip() if login.password_file else None
        self._client.username_pw_set(login.username, password)
        try:
            self._client.connect(login.host, login.port, keepalive=_ANSWER_S)
        except (OSError, ValueError) as error:
            cause = getattr(error, "verify_message", None) or getattr(error, "strerror", None) or error
            raise InputError(f"cannot be reached: {cause}", self._name) from None
        self._client.loop_start()
        if not self._answered.wait(_ANSWER_S) or self._failure:
            failure = self._failure or "does not answer"
            self.__exit__()
            raise InputError(failure, self._name)
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def latest(self, topic: str) -> bytes | None:
        return self._latest.get(topic)

    def topics(self) -> list[str]:
        return list(self._latest.copy())

    def wait_for_news(self, timeout_s: float) -> None:
        self._news.wait(timeout_s)
        self._news.clear()

    def send(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        self._client.publish(topic, payload, qos=1, retain=retain)

    def hand_over(self, topic: str, payloads: Iterable[bytes], *, retain: bool = False) -> None:
        """Returns once the broker has them all."""
        for receipt in [self._client.publish(topic, payload, 1, retain) for payload in payloads]:
            try:
                receipt.wait_for_publish(_ANSWER_S)
                taken = receipt.is_published()
            except RuntimeError:
                taken = False
            if not taken:
                raise InputError("has stopped answering: run the command again", self._name)

    def retain(self, messages: dict[str, bytes]) -> None:
        """Reads them back, since a broker drops in silence what its access list forbids."""
        for topic, payload in messages.items():
            self._client.publish(topic, payload, qos=1, retain=True)
        deadline_s = time.monotonic() + _ANSWER_S
        while any(self._latest.get(topic, b"") != payload for topic, payload in messages.items()):
            if time.monotonic() > deadline_s:
                raise InputError("did not take the message: its access list may forbid it", self._name)
            self.wait_for_news(0.1)

    def fetch(self, topics: Sequence[str]) -> list[bytes]:
        """Retained messages that are too large to mirror."""
        payloads = []
        for topic in topics:
            self._client.subscribe(topic)
            deadline_s = time.monotonic() + _ANSWER_S
            while topic not in self._latest and time.monotonic() < deadline_s:
                self.wait_for_news(0.1)
            self._client.unsubscribe(topic)
            if (payload := self._latest.pop(topic, None)) is None:
                raise InputError(f"has lost {topic}: push the file again", self._name)
            payloads.append(payload)
        return payloads

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        if reason.is_failure:
            self._give_up(f"refuses the connection: {reason}")
            return
        topics = [
            "tarcza/v1/+/health/#",
            bulletin_topic("+"),
            *(sent_topic("+", kind) for kind in FILE_KINDS),
        ]
        topics += [journey_topic("+", "+"), journey_topic(None, "+"), f"{KEPT_TOPIC}/+", SERVING_TOPIC]
        client.subscribe([(topic, 0) for topic in topics])
        client.subscribe(FLEET_BULLETIN_TOPIC)
        # The broker answers this after it has sent what is retained for the subscriptions above.
        _, self._last_subscription = client.subscribe(sent_topic("_end"))

    def _on_disconnect(self, *_: Any) -> None:
        self._give_up("closed the connection: check the port, --ca, --cert and --cert-key")

    def _on_subscribe(self, _client: Client, _data: Any, request: int, *_: Any) -> None:
        if request == self._last_subscription:
            self._answered.set()

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        if message.payload:
            self._latest[message.topic] = bytes(message.payload)
        else:
            self._latest.pop(message.topic, None)
        self._news.set()

    def _give_up(self, cause: str) -> None:
        if not self._answered.is_set():
            self._failure = cause
            self._answered.set()


def _tls_context(login: GroundLogin) -> ssl.SSLContext:
    for path in filter(None, (login.ca, login.cert, login.cert_key)):
        read_bytes(path, MEGABYTE)
    try:
        context = ssl.create_default_context(cafile=login.ca)
    except ssl.SSLError:
        raise InputError("is not a certificate in PEM form", login.ca) from None
    try:
        if login.cert:
            context.load_cert_chain(login.cert, login.cert_key)
    except ssl.SSLError:
        raise InputError("is not a certificate that fits the key in --cert-key", login.cert) from None
    return context
