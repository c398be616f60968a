"""Words of welcome."""


def greet(name: String) -> String:
    """Greets someone.

    Args:
        name: Whom to greet. If it is empty, everyone is.

    Returns:
        The greeting.
    """
    return "Hello, " + (name if name else "world") + "!"
