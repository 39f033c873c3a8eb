"""The `structx` command."""

from structx.cli.commands import main

__all__ = ["main"]
