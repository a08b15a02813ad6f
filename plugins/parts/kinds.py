"""Hosts, components, connectors and hazards."""

from __future__ import annotations

import math
from functools import partial

from archrel.core.engines import Distribution
from archrel.core.engines.petri import Net
from archrel.core.model import (
    Life,
    LoadKind,
    Part,
    PartKind,
    PartKindWithRemedies,
    RandomTime,
    Reading,
    Reference,
    TemplateKind,
    ValueType,
    complement,
    shape_of,
)
from archrel.dsl import Instance, Value, Word, describe
from archrel.plugins.parts.misleading import failover_with_no_spare, host_on_several
from archrel.plugins.parts.remedies import remedies
from archrel.plugins.parts.replica_net import replica_net
from archrel.sdk import (
    COUNT,
    FLAG,
    PROBABILITY,
    RATE,
    Amount,
    Attribute,
    Choice,
    Element,
    ListOf,
    OrUnlimited,
    hookimpl,
)


class _NetModel(ValueType):
    label = "a net, as in node or node(repair = 2 h)"

    def read(self, value: Value, at: Reading) -> Net:
        if not isinstance(value, Word | Instance) or at.nets is None:
            raise at.wrong(
                f"must name a net, not {describe(value)}", "write model = node, or model = node(repair = 2 h)"
            )
        word, arguments = (value, {}) if isinstance(value, Word) else (value.name, value.arguments)
        net = at.nets.definition(word, arguments).net
        if word.resolved().text in at.nets.document.blocks:
            at.references.append((word.resolved(), ("net",)))
        if net.up is None:
            raise at.wrong(f"names net '{word.text}', which does not say when it is up", "add to the net: up = ok >= 1")
        return net


_RANDOM_TIME = RandomTime("exponential")
_MANAGED = Attribute("managed", FLAG, "its attributes are not yours to change, so advice leaves them", default=False)
_OF_EVERY_PART = (
    Attribute("availability", PROBABILITY, "the share of time that one replica is up"),
    Attribute("mttf", _RANDOM_TIME, "one replica's mean time to failure"),
    Attribute("mttr", _RANDOM_TIME, "one replica's mean time to repair"),
    Attribute("model", _NetModel(), "a net in place of those three; each replica is a copy"),
    Attribute("on", ListOf(Reference("a host", "host")), "its hosts; replicas are dealt out in turn", default=()),
    Attribute("cost", Amount(), "the cost of one replica, in any money and for any period"),
    _MANAGED,
)
_OF_WORKING_PARTS = (
    Attribute(
        "reliability", PROBABILITY, "the chance that one execution or message succeeds while it is up", default=1.0
    ),
    Attribute("speed", OrUnlimited(RATE), "executions per time of one replica", default=math.inf),
    Attribute("replicas", COUNT, "how many copies run; by default one for each host in `on`, else 1"),
    Attribute("need", COUNT, "how many replicas must be up, each with its host", default=1),
    Attribute("crews", OrUnlimited(COUNT), "how many replicas can be repaired at once", default=math.inf),
    Attribute(
        "standby",
        Choice("hot", "cold", otherwise=PROBABILITY),
        "only `need` replicas work; spares fail at this share of the rate (hot: all, cold: none)",
    ),
    Attribute("failover", Amount(1), "mean time for a spare to take over; makes `standby` default to hot"),
    Attribute("reschedule", Amount(1), "how long a host must be down before its replicas move to the next in `on`"),
    Attribute("common", PROBABILITY, "the share of failures that down all replicas at once (the beta factor)"),
    Attribute("latency", RandomTime("fixed", zero=True), "how long one execution takes, without waiting or its calls"),
    Attribute(
        "queue", Amount(most=1e9, whole=True), "executions that may wait, for each working replica", default=1000
    ),
)
_OF_LOADS = (
    Attribute("rate", RATE, "the requests that arrive per time, at random", required=True),
    Attribute("share", PROBABILITY, "its share of the time; one load may leave it out and take the rest"),
)
_OF_HAZARDS = (
    Attribute("availability", PROBABILITY, "the share of time for which it does not hold"),
    Attribute("mttf", _RANDOM_TIME, "the mean time from the end of one to the next"),
    Attribute("mttr", _RANDOM_TIME, "how long one lasts on average"),
    Attribute(
        "hits",
        ListOf(Reference("a host, component or connector", "component", "host", "connector")),
        "what is down while it holds, with all replicas",
        required=True,
    ),
    Attribute(
        "fails", PROBABILITY, "below 100%, what it hits stays up and fails this share of executions", default=1.0
    ),
    _MANAGED,
)


@hookimpl
def archrel_kinds() -> list[PartKind | TemplateKind | LoadKind]:
    working = (*_OF_EVERY_PART, *_OF_WORKING_PARTS)
    return [
        PartKindWithRemedies(
            "host",
            "a machine, zone or region that parts stand on",
            _OF_EVERY_PART,
            role="host",
            part=_host,
            warnings=host_on_several,
            remedies=remedies,
        ),
        PartKindWithRemedies(
            "component",
            "a service, database or module",
            working,
            role="component",
            warnings=failover_with_no_spare,
            part=_working_part,
            remedies=remedies,
        ),
        PartKindWithRemedies(
            "connector",
            "a link that messages travel over",
            working,
            role="connector",
            warnings=failover_with_no_spare,
            part=_working_part,
            remedies=remedies,
        ),
        PartKindWithRemedies(
            "hazard",
            "a common cause, such as a bad release or an expired certificate",
            _OF_HAZARDS,
            role="hazard",
            part=_hazard,
            remedies=remedies,
        ),
        TemplateKind("template", "attributes that any element can take with like = NAME"),
        LoadKind("load", "a stream of requests, for a share of the time", _OF_LOADS),
    ]


def _hazard(hazard: Element) -> Part:
    if not any(map(hazard.given, ("availability", "mttf", "mttr"))):
        raise hazard.error(f"hazard '{hazard.name}' does not say how often it holds", "add 'mttf' and 'mttr'")
    return Part(_life(hazard), hits=tuple(dict.fromkeys(hazard["hits"])), fails=hazard["fails"])


def _host(host: Element) -> Part:
    # Like any part, a host on several hosts has one replica on each.
    return Part(_life(host), replicas=len(host["on"]) or 1, on=host["on"], cost=host["cost"])


def _working_part(part: Element) -> Part:
    replicas, need = part["replicas"] or len(part["on"]) or 1, part["need"]
    if need > replicas:
        raise part.error(
            f"'need' is {need}, but '{part.name}' has only {replicas}", "lower it, or raise 'replicas'", "need"
        )
    idle_spares = part["standby"] is not None or part["failover"] is not None
    share = {None: 1.0, "hot": 1.0, "cold": 0.0}.get(part["standby"], part["standby"])
    failover, crews = part["failover"] or None, min(part["crews"], replicas)
    dependent = crews < replicas or failover is not None or (share < 1 and replicas > need)
    life, common = _life(part), None
    if part["common"]:
        if not isinstance(life, Life):
            raise part.error("'common' cannot go with 'model'", "declare a hazard that hits it instead", "common")
        life, common = life.thinned(complement(part["common"])), life.thinned(float(part["common"]))
    return Part(
        life,
        reliability=part["reliability"],
        speed=None if part["speed"] == math.inf else part["speed"],
        replicas=replicas,
        need=need,
        on=part["on"],
        pool=partial(replica_net, replicas, need, crews, share, failover) if dependent else None,
        spares_work=not idle_spares,
        failover=failover,
        reschedule=part["reschedule"],
        latency=None
        if part["latency"] is None
        else shape_of(part["latency"]) or Distribution("fixed", part["latency"]),
        queue=part["queue"],
        cost=part["cost"],
        common=common if common and common.unavailability else None,
    )


def _life(part: Element) -> Life | Net:
    if isinstance(net := part.attributes.get("model"), Net):
        for other in ("availability", "mttf", "mttr"):
            if part.given(other):
                raise part.error(
                    f"'{other}' cannot go with 'model', which says how it fails", "keep one of them", other
                )
        return net
    up, mttf, mttr = part["availability"], part["mttf"], part["mttr"]
    if mttf and mttr:
        life = Life(mttf / (mttf + mttr), mttr / (mttf + mttr), 1 / (mttf + mttr), shape_of(mttf), shape_of(mttr))
        if up is not None and not math.isclose(complement(up), life.unavailability, rel_tol=1e-3):
            cause = f"'availability' disagrees with mttf and mttr, which give {100 * life.availability:.10g}%"
            raise part.error(cause, "give any two of the three", "availability")
        return life
    if up is None:
        if mttf or mttr:
            given, other = ("mttf", "mttr") if mttf else ("mttr", "mttf")
            raise part.error(
                f"'{given}' alone does not say how often it is down", f"add '{other}' or 'availability'", given
            )
        return Life()
    down = complement(up)
    if not mttf and not mttr:
        return Life(float(up), down, None if down else 0.0)
    if not up or (mttf and not down):
        cause = f"an availability of {100 * up:g}% cannot go with '{'mttf' if mttf else 'mttr'}'"
        raise part.error(cause, "give 'availability' alone, or a value between 0 and 100%", "availability")
    return Life(float(up), down, up / mttf if mttf else down / mttr, shape_of(mttf), shape_of(mttr))
