"""The entry point that the installed scripts of every release name."""

from extfactor.app.cli import main

__all__ = ["main"]
