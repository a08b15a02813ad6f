import pytest

import archrel
from archrel.core.analysis.run import Analysis
from archrel.core.engines.petri.net import Net
from archrel.core.render.drawings.architecture import draw_architecture
from archrel.core.render.drawings.hosting import draw_hosting
from archrel.core.render.drawings.petri_nets import hybrid_net, petri_net
from archrel.core.render.drawings.states import state_view


@pytest.fixture(scope="session")
def example_drawings(pytestconfig):
    drawings = []
    for path in sorted((pytestconfig.rootpath / "examples").glob("*.arch")):
        model = archrel.load(path)._model
        shares = {name: 0.5**rank for rank, name in enumerate(model.parts, 1)}
        drawings += [draw_architecture(model, shares), draw_hosting(model, shares)]
        drawings += [state_view(model, name) for name in model.composites]
        drawings += [petri_net(p.life, name) for name, p in model.parts.items() if isinstance(p.life, Net)][:1]
        drawings += [petri_net(p.pool(1e-6, 1e-3, 1e-7), name) for name, p in model.parts.items() if p.pool]
        if any(composite.line for composite in model.composites.values()):
            for name, fluid in Analysis(model).throughput.lines.items():
                drawings.append(hybrid_net(name, model.composites[name].line, fluid))
    return [drawing for drawing in drawings if drawing]
