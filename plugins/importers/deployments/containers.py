"""Reads the hosts that a pod's containers name: in variables, in arguments and in the ConfigMaps that they read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from archrel.plugins.importers.deployments.addresses import Mention, in_arguments, in_file, in_variable, is_address
from archrel.plugins.importers.deployments.fields import Fields
from archrel.plugins.importers.deployments.objects import Object, Objects
from archrel.plugins.importers.deployments.variables import filled, telemetry_names


@dataclass
class Settings:
    mentions: list[Mention] = field(default_factory=list)
    telemetry_names: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # what may hold further addresses


class Containers:
    """A Secret is never opened."""

    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._files: dict[tuple[Object, str], list[Mention]] = {}

    def settings(self, owner: Object, template: Fields) -> Settings:
        found, pod = Settings(), template.inner("spec")
        if name := template.inner("metadata", "annotations").get("resource.opentelemetry.io/service.name"):
            found.telemetry_names.append(str(name))
        volumes = {volume.text("name"): volume for volume in pod.each("volumes")}
        for key in ("containers", "initContainers"):
            for container in pod.each(key):
                environment = self._environment(owner, template, container, found)
                mentions = [one for name, value in environment.items() for one in _in_setting(name, value)]
                arguments = container.texts("command") + container.texts("args")
                mentions += in_arguments(filled(argument, environment) for argument in arguments)
                for mount in container.each("volumeMounts"):
                    if volume := volumes.get(mount.text("name")):
                        mentions += self._mounted(owner, volume, mount.text("subPath"), found)
                if key == "initContainers" and container.text("restartPolicy") != "Always":
                    # What it downloads before the pod starts is no part of a request.
                    mentions = [one._replace(is_certain=False) for one in mentions]
                found.mentions += mentions
                found.telemetry_names += telemetry_names(environment)
        return found

    def _environment(self, owner: Object, template: Fields, container: Fields, found: Settings) -> dict[str, str]:
        values: dict[str, str] = {}
        for source in container.each("envFrom"):
            if secret := source.inner("secretRef").text("name"):
                found.unread.append(f"Secret {secret}")
            elif config := self._config_map(owner, source.inner("configMapRef"), found):
                values |= {source.text("prefix") + key: value for key, value in _data(config).items()}
        for variable in container.each("env"):
            name, origin = variable.text("name"), variable.inner("valueFrom")
            value = None if origin else filled(variable.text("value"), values)
            if reference := origin.inner("configMapKeyRef"):
                config = self._config_map(owner, reference, found)
                value = _data(config).get(reference.text("key")) if config else None
            elif reference := origin.inner("fieldRef"):
                value = _pod_field(owner, template, reference.text("fieldPath"))
            elif origin.get("secretKeyRef") and is_address(name):
                found.unread.append(f"{name} from a Secret")
            if value is None:
                values.pop(name, None)
            else:
                values[name] = value
        return values

    def _mounted(self, owner: Object, volume: Fields, only: str, found: Settings) -> Iterator[Mention]:
        for source in (volume, *volume.inner("projected").each("sources")):
            reference = source.inner("configMap")
            if config := self._config_map(owner, reference, found):
                data = _data(config)
                paths = {item.text("key"): item.text("path") for item in reference.each("items")}
                for key, path in (paths or {key: key for key in data}).items():
                    if key in data and (not only or "$" in only or f"{path}/".startswith(f"{only}/")):
                        if (config, key) not in self._files:
                            self._files[config, key] = list(_in_setting(key, data[key], str(config)))
                        yield from self._files[config, key]

    def _config_map(self, owner: Object, reference: Fields, found: Settings) -> Object | None:
        name = reference.text("name")
        config = self._objects.find("ConfigMap", name, owner.namespace) if name else None
        if name and not config and not reference.flag("optional") and name != "kube-root-ca.crt":
            found.unread.append(f"ConfigMap {name}, which is not in the files")
        return config


def _data(config: Object) -> dict[str, str]:
    """Taken as it is, since rendered files may hold templates of their own."""
    return {key: value for key, value in config.fields.inner("data").items() if isinstance(value, str)}


def _in_setting(name: str, value: str, source: str = "") -> Iterator[Mention]:
    is_file = "\n" in value.strip() or re.search(r"\.(ya?ml|json|conf|properties|ini|toml|env)$", name)
    return in_file(value, source or name) if is_file else in_variable(name, value, source)


def _pod_field(owner: Object, template: Fields, path: str) -> str | None:
    if path == "metadata.namespace":
        return owner.namespace or "default"
    found = re.fullmatch(r"metadata\.(labels|annotations)\['(.*)'\]", path)
    return template.inner("metadata", found[1]).text(found[2]) if found else None
