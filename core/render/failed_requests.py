"""Each part's share of the failed requests, which colours the service map."""

from __future__ import annotations

from dataclasses import replace

from archrel.core.analysis.run import Analysis
from archrel.core.insight.causes import Causes
from archrel.core.insight.takedowns import takedowns_of
from archrel.core.model.kinds import Life
from archrel.core.render.highlights import fault_shares
from archrel.core.results.records import Result

_MOST_SOLVED = 10  # brown-outs; the others count to first order


def failed_request_shares(analysis: Analysis, result: Result) -> dict[str, float]:
    """An estimate of the share of the failed requests that would succeed if a part never failed.

    It adds the part's faults, its brown-outs, and its outages for those requests that meet it.
    """
    model = analysis.model
    failed = {name: max(share, 0.0) for name, share in fault_shares(result, model.parts).items()}
    sensitivity = {name: result.elements[name].sensitivity or 0.0 for name in model.parts}
    causes = Causes(analysis, {}, sensitivity)
    met = {name: share for name, share in causes.shares_of_requests().items() if name in model.parts}
    brown_outs = {cause.name: cause.harm for cause in causes.all() if cause.sort == "brown-outs"}
    for at, name in enumerate(sorted(brown_outs, key=lambda name: -brown_outs[name])):
        failed[name] += _failed_in_brown_out(analysis, name) if at < _MOST_SOLVED else brown_outs[name]

    # The downtime is already weighted by the flows that go down, so what counts is the share of their requests.
    exposed = causes.shares_of_flows()
    reach = {name: min(1.0, share / exposed[name]) for name, share in met.items() if exposed[name]}
    # A host's outage fails the requests for what it takes down, and not those for what has replicas elsewhere.
    shared = list(dict.fromkeys(used for name in model.parts for used in model.uses(name)))
    services = model.parts.keys() - shared
    for name, (down, interrupted) in takedowns_of(analysis.tree, shared).items():
        lost = [one for one in down if one in services and result.elements[one].sensitivity != 0 and one in reach]
        if lost or (lost := [one for one in interrupted if one in services and one in reach]):
            flows = sum(model.system.get(one, 0.0) for one in (*down, *interrupted)) or exposed[name]
            reach[name] = min(1.0, sum(met[one] for one in lost) / flows)
    for name, share in reach.items():
        found, life = result.elements[name], model.parts[name].life
        if found.unavailability_saved:
            failed[name] += share * found.unavailability_saved
        else:  # what causes no downtime, such as a cache, may still send requests to a part that fails more of them
            own = min(found.unavailability, life.unavailability if isinstance(life, Life) else 1.0)
            failed[name] += own * min(max(sensitivity[name], 0.0), 1.0)
    return {name: min(1.0, share / result.failure) if result.failure else 0.0 for name, share in failed.items()}


def _failed_in_brown_out(analysis: Analysis, name: str) -> float:
    """By solving again, since first order misses what gets past a retry."""
    model, hazard = analysis.model, analysis.model.parts[name]
    hit = {
        one: replace(model.parts[one], reliability=model.parts[one].reliability * (1 - hazard.fails))
        for one in hazard.hits
    }
    during = Analysis(replace(model, parts={**model.parts, **hit})).outcome[1]
    return analysis.availability.life(name).unavailability * max(during - analysis.outcome[1], 0.0)
