class VerificationError(Exception):
    """A result does not hold for its problem. The message says where."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise VerificationError(otherwise)
