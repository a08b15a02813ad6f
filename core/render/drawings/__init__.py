"""Drawings of a model, and their DOT, SVG and Mermaid forms."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.render.drawings.architecture import draw_architecture
    from archrel.core.render.drawings.dot import to_dot
    from archrel.core.render.drawings.drawing import Drawing
    from archrel.core.render.drawings.grouping import Group
    from archrel.core.render.drawings.hosting import draw_hosting
    from archrel.core.render.drawings.labels import hazard_effect, listed, shade
    from archrel.core.render.drawings.layout import lay_out
    from archrel.core.render.drawings.map_layout import lay_out_map
    from archrel.core.render.drawings.mermaid import to_mermaid
    from archrel.core.render.drawings.petri_nets import hybrid_net, petri_net
    from archrel.core.render.drawings.services import ServiceMap, draw_services, rough_share
    from archrel.core.render.drawings.states import state_view
    from archrel.core.render.drawings.svg import CSS, to_svg
else:
    __getattr__ = import_on_first_use(__name__)
