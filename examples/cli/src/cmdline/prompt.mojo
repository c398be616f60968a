"""Asks questions on standard input."""

from std.ffi import external_call


def _read_line() -> String:
    """Unlike `input`, keeps the lines that follow in a file or a pipe."""
    var bytes = List[UInt8]()
    while True:
        var byte = external_call["getchar", Int32]()
        if byte < 0 or Int(byte) == ord("\n"):
            return String(from_utf8_lossy=Span(bytes))
        bytes.append(UInt8(byte))


def ask(question: String, default: String) -> String:
    """Reads one line.

    Args:
        question: What to ask.
        default: The answer for an empty line, and at the end of the input.

    Returns:
        The answer, without the space around it.
    """
    print(question + " [" + default + "] ", end="", flush=True)
    var line = _read_line()
    var answer = String(line.strip())
    return answer if answer else default


def confirm(question: String, default: Bool) -> Bool:
    """Asks until the answer is yes or no.

    Args:
        question: What to ask.
        default: The answer for an empty line, and at the end of the input.

    Returns:
        True for yes.
    """
    while True:
        var answer = ask(question, "yes" if default else "no")
        if answer == "y" or answer == "yes":
            return True
        if answer == "n" or answer == "no":
            return False
        print("Please answer yes or no.")
