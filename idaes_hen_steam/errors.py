"""The failures a user can act on. The command line turns each into its exit status."""

# The exit status of any other error.
UNFORESEEN_STATUS = 5


class AuditError(RuntimeError):
    """A design does not stand up to the separate calculation (exit status 1)."""


class InputError(ValueError):
    """A file, value or model cannot be used; the message names the cause (exit status 2)."""


class StorageError(InputError):
    """A result could not be written, as on a full disk (exit status 4)."""


class InfeasibleError(RuntimeError):
    """No feasible design exists, or none was found in the time allowed (exit status 3)."""


class NoDesignFound(InfeasibleError):
    """None was found, which does not prove that none exists."""


class OutOfTime(NoDesignFound):
    """None was found before the time limit."""
