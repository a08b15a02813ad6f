"""`archrel lsp`: a language server, which helps in an editor while a model is typed."""
