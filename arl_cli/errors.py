"""The errors that users see. Each message names the culprit and the remedy."""


class ArlError(ValueError):
    """A problem the user can fix. It is a ValueError, as scikit-learn's callers expect."""

    status = 1


class InputError(ArlError):
    """A file, column or cluster that cannot be used."""


class UsageError(ArlError):
    """Options that are out of range or contradict each other."""

    status = 2


class ARLWarning(UserWarning):
    """What the command prints as a warning, as it reaches a caller in Python."""
