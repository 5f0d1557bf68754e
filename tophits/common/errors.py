"""The errors that a user can act on. Each message is one sentence that says what to do."""


class TophitsError(Exception):
    """The work could not be done; the command line exits with 1."""


class UsageError(TophitsError, ValueError):
    """An argument or setting is wrong; the command line exits with 2."""


class NotFoundError(TophitsError, LookupError):
    """The page, host or named topic that was asked for is not in the collection."""
