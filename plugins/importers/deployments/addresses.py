"""Finds the hosts that variables, arguments and configuration files name. Nothing else of a value is kept."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple


def _any_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_HOST_WORDS = _any_of("host hosts hostname addr addrs address addresses pghost dbhost")
_ADDRESS_WORDS = _any_of("url urls uri uris endpoint endpoints server servers broker brokers dsn datasource upstream")
_SERVICE_WORDS = _any_of("service svc target targets nodes seeds connect pass")  # `pass` as in proxy_pass
_SECRET_WORDS = _any_of("password passwd pwd pass secret token key apikey credentials auth salt pgpassword")
_NAME_WORDS = _any_of("image version tag user username")
_NOT_CALLED = _any_of(
    "listen listener listeners bind advertise advertised cors origin origins allowed trusted redirect callback "
    "audience vhost virtual email from docs homepage xmlns schema"
)
_NO_HOST_SCHEMES = _any_of("file unix s3 s3a gs sqlite sqlite3 classpath abfs abfss wasb wasbs vault spiffe otpauth")
_TELEMETRY = _any_of(
    "otel otlp opentelemetry telemetry jaeger zipkin tracing trace traces statsd dogstatsd metrics prometheus "
    "pushgateway grafana loki tempo fluentd fluent logstash sentry datadog dd newrelic apm honeycomb otelcol"
)
_TELEMETRY_PORTS = _any_of("4317 4318 9411 14250 14268 6831 6832 8125 8126")
_LOCAL = re.compile(r"(.*\.)?localhost(\.localdomain)?|127\..*|0\.0\.0\.0|\d+|true|false|none|null|auto")
_LOAD_GENERATOR = re.compile(
    r"(?<![a-z])(load[-_]?(gen(erator)?|test(er|ing)?)|traffic[-_]?gen(erator)?|locust|k6|jmeter|gatling|vegeta)(?![a-z])"
)

_HOST = re.compile(r"([a-z0-9_](?:[a-z0-9_.-]{0,251}[a-z0-9])?)\.?(?::(\d{1,5}|\$[({]?\w+[)}]?))?", re.I | re.A)
_URL = re.compile(r"(?<![a-z0-9+])([a-z][a-z0-9+]{0,30})://((?:(?!,[\w+:]{1,30}://)[^\s\"'<>])*)", re.I)
_TOKEN = re.compile(r"""(?:"[^"\n]*"|'[^'\n]*'|[^\s;])+""")
_SETTING = re.compile(r"""[\s-]*["']?([\w.-]{1,100})["']?(?:\s*=\s*|:\s+|\s+(?=\S+;\s*$)|:$)(.*)""")
_MOST_TEXT = 20_000  # of one value or line; more is data, not an address


class Mention(NamedTuple):
    host: str
    source: str  # the variable, flag or file
    is_certain: bool  # it is a host even if no Service has that name
    is_telemetry: bool


class _Key(NamedTuple):
    """What a name says of its value."""

    is_host: bool
    is_address: bool
    may_be_service: bool
    is_secret: bool
    is_ignored: bool
    is_telemetry: bool


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())


@lru_cache(maxsize=4096)
def _key(name: str) -> _Key:
    words = _words(name)
    if words[-2:] in (["host", "port"], ["host", "name"]):
        words.pop()
    last = words[-1] if words else ""
    is_proxy_pass = words[-2:] in (["proxy", "pass"], ["grpc", "pass"], ["fastcgi", "pass"], ["uwsgi", "pass"])
    is_address = last in _HOST_WORDS or last in _ADDRESS_WORDS
    is_secret = not (is_address or is_proxy_pass or last == "service") and not _SECRET_WORDS.isdisjoint(words)
    is_ignored = last in _NAME_WORDS or words == ["no", "proxy"] or not _NOT_CALLED.isdisjoint(_qualifiers(words))
    is_telemetry = not _TELEMETRY.isdisjoint(words)
    return _Key(last in _HOST_WORDS, is_address, last in _SERVICE_WORDS, is_secret, is_ignored, is_telemetry)


def _qualifiers(words: list[str]) -> list[str]:
    """Leaves out words that also name services, as in EMAIL_ADDR and SCHEMA_REGISTRY_URL."""
    return [word for word in words if word not in ("email", "docs", "schema") or word == words[-1]]


def is_secret(name: str) -> bool:
    return _key(name).is_secret


def is_address(name: str) -> bool:
    return _key(name).is_address or "connection" in name.lower()


def is_telemetry(name: str) -> bool:
    return not _TELEMETRY.isdisjoint(_words(name))


def is_load_generator(name: str, images: Iterable[str]) -> bool:
    names = [name, *(image.rpartition("/")[2] for image in images)]
    return any(_LOAD_GENERATOR.search(one.lower()) for one in names)


def in_variable(name: str, value: str, source: str = "") -> Iterator[Mention]:
    key = _key(name)
    if key.is_secret or key.is_ignored or len(value) > _MOST_TEXT:
        return
    for host, port, is_certain in _hosts(key, value.strip()):
        if not _LOCAL.fullmatch(host):
            optional = key.is_telemetry or port in _TELEMETRY_PORTS or is_telemetry(host)
            yield Mention(host, source or name, is_certain, optional)


def in_arguments(arguments: Iterable[str]) -> Iterator[Mention]:
    """Reads `--store=VALUE` and `--store VALUE` as variables, also inside a shell command."""
    flag = ""
    for argument in arguments:
        for token in [argument] if is_secret(flag) else _TOKEN.findall(argument[:_MOST_TEXT]):
            named = re.fullmatch(r"([\w.-]+)=(.*)", token, re.S)
            name, value = named.groups() if named else (flag, token)
            flag = token if re.fullmatch(r"--?[\w.-]+", token) else ""
            if not flag:
                for found in in_variable(name, value.strip("\"'"), "its arguments"):
                    # A short flag, such as -p, does not say what its value is.
                    yield found._replace(is_certain=found.is_certain and (len(name) > 2 or "://" in value))


def in_file(text: str, source: str) -> Iterator[Mention]:
    """Files are full of links that nobody calls, so an outside host needs a key that says it is an address."""
    name = ""
    for line in text.split("\n"):
        if len(line) > _MOST_TEXT or line.lstrip().startswith(("#", "//", ";")):
            continue
        line = line.partition(" #")[0].rstrip()
        if setting := _SETTING.fullmatch(line):
            name, value = setting.groups()
        else:
            name, value = name if line.lstrip().startswith("- ") else "", line
        for found in in_variable(name, value.strip(" \t\"',;[]-"), source):
            is_link = name.lower() in ("url", "uri") and "http" in value
            yield found._replace(is_certain=found.is_certain and _key(name).is_address and not is_link)


def _hosts(key: _Key, value: str) -> Iterator[tuple[str, str, bool]]:
    """Each host with its port, and whether it is certain to be one."""
    tokens = _TOKEN.findall(re.sub(r"(?i)\bdata source=", "server=", value))
    follows_secret = False
    for token in tokens:
        if setting := re.fullmatch(r"([\w.-]+)=(.*)", token, re.S):  # as in Host=db;Password=… or -Ddb.host=db
            inner = _key(setting[1])
            follows_secret = inner.is_secret
            if not inner.is_secret and not inner.is_ignored:
                yield from _in_token(inner, setting[2].strip("\"'").removeprefix("tcp:"), alone=True)
        elif not follows_secret:  # else it may be the rest of a password with a space in it
            yield from _in_token(key, token, alone=len(tokens) == 1 or "," in value)


def _in_token(key: _Key, token: str, alone: bool) -> Iterator[tuple[str, str, bool]]:
    if "://" in token:
        for scheme, rest in _URL.findall(token):
            if scheme.lower() not in _NO_HOST_SCHEMES:
                yield from ((host, port, True) for host, port in _authority(scheme.lower(), rest))
        return
    if dsn := re.search(r"@tcp\(([^()]*)\)", token):
        token = dsn[1]
    for item in re.split(r",(?!\d+$)", re.split(r",\w+=", token)[0].rpartition("@")[2]):
        found = _HOST.fullmatch(re.sub(r",(?=\d+$)", ":", item.strip("\"'[]()").partition("/")[0]))
        if not found:
            continue
        host, port = found[1].lower(), found[2] or ""
        is_domain = bool(re.search(r"\.[a-z]{2,}$|^\d+\.\d+\.\d+\.\d+$", host))
        if re.search(r"\.svc(\.cluster\.local)?$", host):
            yield host, port, True
        elif port and not (port.isdigit() and int(port) < 21):  # a low number is a version, as in postgres:16
            yield host, port, key.is_address or bool(dsn) or (is_domain and alone)
        elif alone and not port and "@" not in token and (key.is_address or key.may_be_service):
            yield host, port, key.is_host or (key.is_address and is_domain and "/" not in item)


def _authority(scheme: str, rest: str) -> Iterator[tuple[str, str]]:
    """A password may hold / or @ unescaped, so the hosts are what follows the last @."""
    rest = re.split(r"[?;&][\w.-]+=", rest.removeprefix("/") if scheme == "dns" else rest)[0]
    first = re.split(r"[/?#]", rest)[0]
    if not (scheme.startswith(("http", "ws")) and _HOST.fullmatch(first)):
        first = re.split(r"[/?#]", rest.rpartition("@")[2])[0]
    for item in first.rstrip(";,]").split(","):
        if found := _HOST.fullmatch(item) or _HOST.fullmatch(item.rstrip(")}")):
            yield found[1].lower(), found[2] or ""
