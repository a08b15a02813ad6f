"""Fills in references to variables, and finds the names that a workload gives itself in telemetry."""

from __future__ import annotations

import re
from collections.abc import Mapping

from archrel.plugins.importers.deployments.addresses import is_secret

_LONGEST = 20_000  # variables that repeat each other could otherwise double without end
_MOST_NESTED = 10
_REFERENCE = re.compile(r"\$\$|\$\(([\w.-]+)\)|\$\{(\w+)(?:(:?[-+?])([^{}]*))?\}|\$(\w+)")


def filled(text: str, known: Mapping[str, str]) -> str:
    """Fills in $(A), $A, ${A} and ${A:-default}. What is unknown or secret stays as it is, and so is no host."""

    def value(found: re.Match[str]) -> str:
        name, operator = found[1] or found[2] or found[5], found[3] or ""
        if not name or is_secret(name):
            return "$secret" if name else found[0]
        given = known.get(name)
        is_set = given is not None and (bool(given) or not operator.startswith(":"))
        if operator.endswith("+"):
            return found[4] if is_set else ""
        if operator.endswith("-") and not is_set:
            return found[4]
        return given if given is not None else f"${name}"

    for _ in range(_MOST_NESTED):
        if "$" not in text or len(text) > _LONGEST:
            break
        is_nested = bool(re.search(r"\$\{[^{}]*\$\{", text))
        text = _REFERENCE.sub(value, text)
        if not is_nested:
            break
    return text if len(text) <= _LONGEST else ""


def telemetry_names(environment: Mapping[str, str]) -> list[str]:
    """OTEL_SERVICE_NAME comes first, since it wins over service.name."""
    pairs = (pair.partition("=") for pair in environment.get("OTEL_RESOURCE_ATTRIBUTES", "").split(","))
    attributes = {key.strip(): value.strip() for key, _, value in pairs}
    names = [environment.get("OTEL_SERVICE_NAME"), attributes.get("service.name")]
    names += [environment.get(name) for name in ("JAEGER_SERVICE_NAME", "DD_SERVICE", "SPRING_APPLICATION_NAME")]
    return [name for name in names if name and "$" not in name]
