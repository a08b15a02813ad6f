"""What a model is made of: elements, attribute schemas, state views, measures and the frozen model."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.model.attributes import (
        NAME,
        NUMBER,
        Attribute,
        Probability,
        Reading,
        Reference,
        ValueType,
        complement,
    )
    from archrel.core.model.element import Edge, Element
    from archrel.core.model.kinds import (
        Block,
        FlowKind,
        Life,
        LoadKind,
        Part,
        PartKind,
        Structure,
        TemplateKind,
        role_of,
    )
    from archrel.core.model.measures import (
        PERCENTILES,
        POWERS_OF_TIME,
        BuiltInMeasure,
        Constraint,
        Measure,
        Solution,
        excess,
        further_measures,
        headline_measures,
        in_words,
        label_for,
        limit_type,
        measures_of,
        share_of,
    )
    from archrel.core.model.model import Composite, Model, Requirement, post_order
    from archrel.core.model.net_kind import NetDefinition, NetKind, NetRequest
    from archrel.core.model.reading import Reader
    from archrel.core.model.remedies import Edit, PartKindWithRemedies, Remedy, RemedyOptions
    from archrel.core.model.requirements import holds, names_result, result_named
    from archrel.core.model.times import RandomTime, shape_of
    from archrel.core.model.views import Repeat, StateView, Step, TimeLimit, steps_within
else:
    __getattr__ = import_on_first_use(__name__)
