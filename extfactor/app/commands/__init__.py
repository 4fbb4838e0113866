"""What each command does, under its name."""

from collections.abc import Callable


def command(name: str) -> Callable[..., None]:
    """``check`` loads no model, which would take longer than its work."""
    from extfactor.app.commands import checking

    if name == "check":
        return checking.check
    from extfactor.app.commands import asking, delivering, fitting, responding, showing

    modules = asking, delivering, fitting, responding, showing
    return next(vars(module)[name] for module in modules if name in vars(module))
