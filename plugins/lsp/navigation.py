"""From a word to its declaration, and to its other uses."""

from __future__ import annotations

from archrel.plugins.lsp.names import Declaration, Names, Occurrence
from archrel.plugins.lsp.vocabulary import Vocabulary
from archrel.plugins.lsp.workspace import Workspace


def words_at(workspace: Workspace, vocabulary: Vocabulary, path: str, offset: int) -> list[tuple[str, Occurrence]]:
    """The word at a place, with each model that it is read in, once for each time that its file is imported."""
    return [
        (main, one)
        for main in workspace.models_of(path)
        for one in Names(workspace, vocabulary, main).occurrences(path)
        if one.start <= offset <= one.end and one.meaning
    ]


def declarations_at(workspace: Workspace, vocabulary: Vocabulary, path: str, offset: int) -> list[Declaration]:
    meanings = (one.meaning for _, one in words_at(workspace, vocabulary, path, offset))
    return list({one.place: one for one in meanings if isinstance(one, Declaration)}.values())


def models_around(workspace: Workspace, declaration: Declaration) -> list[str]:
    """The file of a declaration and all that import it: any of them may be analyzed by itself."""
    return [declaration.path, *workspace.importers(declaration.path)]


def uses_of(workspace: Workspace, vocabulary: Vocabulary, declaration: Declaration) -> list[Occurrence]:
    """The declaration's own name is among them."""
    found = {
        (one.path, one.start): one
        for main in models_around(workspace, declaration)
        for one in Names(workspace, vocabulary, main).occurrences()
        if isinstance(one.meaning, Declaration) and one.meaning.place == declaration.place
    }
    return [found[place] for place in sorted(found)]
