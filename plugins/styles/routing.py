"""Members behind a router that notices outages late, such as two regions."""

from archrel.sdk import MEMBERS, Amount, Attribute, Element, Route, Style, hookimpl, routed


@hookimpl
def archrel_kinds() -> list[Style]:
    return [
        _style("active-passive", "requests go to the first member that is seen up", spread=False),
        _style("active-active", "requests are spread evenly over the members that are seen up", spread=True),
    ]


def _style(name: str, summary: str, *, spread: bool) -> Style:
    def view(element: Element) -> Route:
        return Route(element["members"], failover=element["failover"], spread=spread)

    attributes = [
        Attribute("members", MEMBERS, "where requests can go, first choice first", required=True),
        Attribute("failover", Amount(1), "how long an outage lasts before it is seen", default=0.0),
    ]
    return Style(
        name,
        summary,
        attributes,
        view=view,
        structure=lambda element: routed(element["members"], failover=element["failover"], spread=spread),
    )
