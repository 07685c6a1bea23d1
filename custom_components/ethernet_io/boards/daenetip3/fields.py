"""Action fields that are checked by the types in the table of function codes."""

from collections.abc import Callable

import probatio

from ...protocol.daenetip3.kinds import Kind, Value


def validator(kind: Kind) -> Callable[[object], Value]:
    """Return the schema of a field that holds this type of data."""

    def validate(typed: object) -> Value:
        try:
            return kind.accept(typed)
        except ValueError:
            raise probatio.Invalid(f"expected {kind.expects}") from None

    return validate
