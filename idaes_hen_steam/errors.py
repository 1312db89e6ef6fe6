"""The failures a user can act on. The command line turns each into its exit status."""


class AuditError(RuntimeError):
    """A design does not stand up to the separate calculation (exit status 1)."""


class InputError(ValueError):
    """A file, value or model cannot be used; the message names the cause (exit status 2)."""


class InfeasibleError(RuntimeError):
    """No feasible design exists, or none was found in the time allowed (exit status 3)."""


class NoDesignFound(InfeasibleError):
    """None was found, which does not prove that none exists."""


class OutOfTime(NoDesignFound):
    """None was found before the time limit."""
