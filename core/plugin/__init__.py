"""The hooks that plugins implement, and the registry that loads plugins and gathers their answers."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.plugin.blame import blaming
    from archrel.core.plugin.commands import BuiltInCommand
    from archrel.core.plugin.exporters import ChainState, Exporter, ExportRequest, MarkovChain
    from archrel.core.plugin.hooks import hookimpl
    from archrel.core.plugin.importers import Draft, DraftBlock, Importer, ImportRequest
    from archrel.core.plugin.input_file import InputFile
    from archrel.core.plugin.manager import plugin_file
    from archrel.core.plugin.registry import Registry, run_registry
    from archrel.core.plugin.review import Content, Review, Section, Table
else:
    __getattr__ = import_on_first_use(__name__)
