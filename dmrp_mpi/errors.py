"""The errors that users can cause. Any other exception is a fault of ours."""


class InputError(ValueError):
    """A file, an argument or the set-up is wrong. The message names the cause."""


class StrategyError(InputError):
    """A mule's strategy broke the rules, raised an exception or never stopped."""


class CheckError(ValueError):
    """A route, a proof or a trace was read and found wrong."""
