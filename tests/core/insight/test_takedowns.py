"""What a loss takes down, and each part's share of the failed requests, against solving the changed model."""

from dataclasses import replace
from pathlib import Path

import pytest

from archrel.core.analysis.run import Analysis
from archrel.core.insight.assembly import result_of
from archrel.core.insight.takedowns import takedowns_of
from archrel.core.model.kinds import Life
from archrel.core.project.project import Project
from archrel.core.render.failed_requests import failed_request_shares

EXAMPLES = Path(__file__).parents[3] / "examples"
MIXED = """
host region { availability = 99.99% }
host a { availability = 99.9%, on = region }
host b { availability = 99.9%, on = region }
component quorum { availability = 99.9%, replicas = 3, need = 2, on = [a, b] }
component web { availability = 99.9%, on = [a, b] }
component rare { availability = 99%, on = b }
component admin { availability = 99.5% }
component ads { availability = 90% }
component x { availability = 99%, on = a }
component y { availability = 99%, on = a }
component z { availability = 99%, on = b }
connector wan { availability = 99.99% }
hazard flood { availability = 99.98%, hits = [b, admin] }
hazard slow { availability = 99%, hits = [web], fails = 5% }
fault-tolerant vote { members = [x, y, z], need = 2 }
call-return page { caller = web, call quorum { via = wan }, call rare { p = 1% }, call ads { optional = true } }
flow often { weight = 9, start -> page }
flow seldom { admin -> vote }
"""
MASKED = """
component cache { availability = 99% }
component db { reliability = 0.99 }
component web {}
hazard canary { availability = 99%, hits = [web], fails = 10% }
cache-aside read { cache = cache, origin = db, hit = 95% }
client-server retried { server = web, retries = 1 }
flow visit { retried -> read }
"""


@pytest.fixture(params=["shop", "failover", "kubernetes", "two-regions", "mixed", "masked"])
def model(request, arch_file):
    text = {"mixed": MIXED, "masked": MASKED}.get(request.param)
    path = arch_file(text) if text else EXAMPLES / f"{request.param}.arch"
    return Project.read(str(path)).model()


def changed(model, name, **values):
    return Analysis(replace(model, parts={**model.parts, name: replace(model.parts[name], **values)}))


def test_a_loss_takes_down_what_is_down_when_the_part_never_works(model):
    never = Life(1e-9, 1 - 1e-9, 1e-18)  # its outages outlast any failover
    for name, found in takedowns_of(Analysis(model).tree, list(model.parts)).items():
        analysis = changed(model, name, life=never, pool=None, failover=None, common=None)
        assert set(found.down) == {one for one in model.elements if analysis.value("availability", one) < 0.5}, name


def test_a_failover_interrupts_only_for_the_loss_of_what_serves():
    tree = Analysis(Project.read(str(EXAMPLES / "failover.arch")).model()).tree
    found = takedowns_of(tree, ["east", "west", "edge"])
    assert {name: one.interrupted for name, one in found.items()} == {"east": ["site", "visit"], "west": [], "edge": []}


def test_a_share_is_near_what_goes_when_the_part_never_fails(model):
    analysis = Analysis(model)
    for name, share in failed_request_shares(analysis, result_of(analysis)).items():
        perfect = changed(model, name, life=Life(), reliability=1.0, pool=None, failover=None, common=None)
        gone = 1 - perfect.success.failure / analysis.success.failure
        assert share == pytest.approx(gone, rel=0.2, abs=0.005), name
