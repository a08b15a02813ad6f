"""What a part's own replicas do, given how many of them have a live host."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.petri.net import Net
from archrel.core.model.kinds import Life
from archrel.core.runtime.kernels import Floats

if TYPE_CHECKING:
    from archrel.core.engines.petri.space import StateSpace

_MOST_WHOLE = 2500
_BATCH = 100_000  # terms that are summed at once, which fit in the cache
_NEGLIGIBLE = 1e-20  # beside the share of time that switch-overs take


class Share(NamedTuple):
    """`working` is the mean number of unfailed replicas, counting none while the part is down."""

    up: float
    down: float
    frequency: float
    working: float


class Independent(NamedTuple):
    life: Life
    need: int

    def share(self, hosted: int) -> Share:
        life, need = self
        if hosted == 1:
            return Share(life.availability, life.unavailability, life.frequency or 0.0, life.availability)
        terms = binomial(hosted, life.availability, life.unavailability)
        working = sum(count * terms[count] for count in range(need, hosted + 1))
        return Share(sum(terms[need:]), sum(terms[:need]), terms[need] * need * life.failure_rate, working)

    def seen(self, hosted: int, delay: float) -> Share:
        """As `share`, for something that notices only outages of this age or more."""
        return Independent(self.life.seen_after(delay), self.need).share(hosted)


def binomial(count: int, up: float, down: float) -> list[float]:
    """The chance of each number of replicas up."""
    if count <= 40 or not up or not down:
        ways = (math.comb(count, k) if up and down else 1 for k in range(count + 1))
        return [way * up**k * down ** (count - k) for k, way in enumerate(ways)]
    alive = np.arange(count + 1)
    terms = np.exp(_log_choose(count, alive) + alive * math.log(up) + (count - alive) * math.log(down))
    listed: list[float] = (terms / terms.sum()).tolist()
    return listed


class Pool:
    """Replicas that depend on each other. Each set of so many replicas is as likely to be the failed one."""

    def __init__(
        self, space: StateSpace, chances: Floats, replicas: int, need: int, failover: float | None = None
    ) -> None:
        self._replicas, self._need, self._failover = replicas, need, failover
        self.all_failed, self.share = functools.cache(self._all_failed), functools.cache(self._share)
        self.shortage = functools.cache(self._shortage)
        ready = space.up
        failed = space.values(space.net.measures[0][1], "failed").astype(np.int64)
        sources, targets = space.chain.sources(), space.chain.targets
        flux = chances[sources] * space.chain.rates * ready[sources]
        # Each by the number of failed replicas.
        self.ready: Floats = np.bincount(failed, chances * ready, replicas + 1).astype(float)
        self.unready: Floats = np.bincount(failed, chances * ~ready, replicas + 1).astype(float)
        self._stops = np.bincount(failed[sources], flux * ~ready[targets], replicas + 1)
        fails = failed[targets] > failed[sources]
        self._losses = np.bincount(failed[sources], flux * (fails & ready[targets]), replicas + 1)
        self._failures = np.bincount(failed[sources], chances[sources] * space.chain.rates * fails, replicas + 1)
        repairs = chances[sources] * space.chain.rates * (failed[targets] < failed[sources])
        self._repairs = np.bincount(failed[sources], repairs, replicas + 1)
        self.switching = float(self.unready[: replicas - need + 1].sum()) if failover else 0.0

    def seen(self, hosted: int, delay: float) -> Share:
        """As `share`, for something that notices only outages of this age or more.

        Its switch-overs and its other outages are each taken as exponential, with their mean.
        """
        share = self.share(hosted)
        if not delay or not share.down:
            return share
        endings = [(share.down, share.frequency / share.down)]  # each a share of time, and the rate at which it ends
        if self._failover:
            short = self.shortage(hosted)
            rate = short.frequency / (short.down or 1)
            endings = [(max(share.down - short.down, 0.0), 1 / self._failover), (min(short.down, share.down), rate)]
        seen = [(down * math.exp(-delay * rate), rate) for down, rate in endings]
        down = sum(down for down, _ in seen)
        return Share(share.up + (share.down - down), down, sum(down * rate for down, rate in seen), share.working)

    def birth_and_death(self) -> Floats:
        """Three rows, by the number of failed replicas: its chance, and the mean rates at which it rises and falls."""
        chances = self.ready + self.unready
        return np.array([chances, *(flux / np.where(chances, chances, 1) for flux in (self._failures, self._repairs))])

    def _all_failed(self, count: int) -> float:
        """The chance that so many given replicas have all failed."""
        failed = np.arange(self._replicas + 1)
        ways = np.prod([np.maximum(failed - before, 0) / (self._replicas - before) for before in range(count)], axis=0)
        return float((self.ready + self.unready) @ ways)

    def _share(self, hosted: int) -> Share:
        found = self._summed(hosted, self.ready, self._stops, self._losses)
        return found._replace(down=found.down + float(self.unready.sum()))

    def _shortage(self, hosted: int) -> Share:
        """As `share`, but down only while too few replicas are left, and not for a switch-over."""
        return self._summed(hosted, self.ready + self.unready, np.zeros(len(self.ready)), self._failures)

    def _summed(self, hosted: int, chances: Floats, stops: NDArray[Any], losses: NDArray[Any]) -> Share:
        """Over the numbers of failed replicas. `stops` down the part if it is up, and `losses` if it has no spare."""
        total, need, sums = self._replicas, self._need, np.zeros(4)
        counts = np.flatnonzero(chances > _NEGLIGIBLE * self.switching)
        ways = np.full(2 * total + 1, -np.inf)  # logarithms, for each number that is alive from -total on
        ways[total : total + hosted + 1] = _log_choose(hosted, np.arange(hosted + 1))
        for failed in np.array_split(counts, 1 + len(counts) * min(len(counts), total - hosted + 1) // _BATCH):
            # A row for each number of failed replicas, and a column for each number of them that have no host.
            unhosted = np.arange(min(failed.max(initial=0), total - hosted) + 1)
            alive = hosted - failed[:, None] + unhosted
            terms = ways[alive + total]
            terms += _log_choose(total - hosted, unhosted)
            terms -= _log_choose(total, failed)[:, None]
            np.exp(terms, out=terms)
            whole, is_enough = terms.sum(axis=1), alive >= need
            enough, short, just = (terms.sum(axis=1, where=w) / whole for w in (is_enough, ~is_enough, alive == need))
            critical, ready = just * need / np.maximum(total - failed, 1), chances[failed]
            working = np.einsum("ij,ij,ij->i", terms, alive, is_enough) / whole
            sums += [ready @ enough, ready @ short, stops[failed] @ enough + losses[failed] @ critical, ready @ working]
        return Share(*sums.tolist())


ReplicaModel = Independent | Pool


@functools.lru_cache(maxsize=256)
def pool(net: Net, replicas: int, need: int, failover: float | None = None) -> Pool:
    from archrel.core.engines.petri.space import StateSpace
    from archrel.core.engines.petri.steady import SteadyState
    from archrel.core.engines.petri.truncation import truncated_steady_state

    # With a failover the markings grow as replicas times need. Switch-overs then outweigh whatever is truncated.
    is_large = failover and need > 1 and replicas * need > _MOST_WHOLE
    steady = truncated_steady_state(net) if is_large else SteadyState(StateSpace(net))
    return Pool(steady.space, steady.probabilities, replicas, need, failover)


def _log_choose(count: int, chosen: np.typing.ArrayLike) -> Floats:
    table, chosen = _log_factorials(count.bit_length()), np.asarray(chosen)
    logs: Floats = table[count] - table[chosen] - table[count - chosen]
    return logs


@functools.cache
def _log_factorials(bits: int) -> Floats:
    return np.array([math.lgamma(n + 1) for n in range(1 << bits)])
