"""Finds what a misspelt word was meant to be."""


def _distance(a: String, b: String) -> Int:
    """Counts the bytes to insert, delete or replace to turn `a` into `b`."""
    var row = List[Int]()
    for j in range(b.byte_length() + 1):
        row.append(j)
    for i in range(a.byte_length()):
        var diagonal = row[0]
        row[0] = i + 1
        for j in range(b.byte_length()):
            var replaced = diagonal + Int(a.as_bytes()[i] != b.as_bytes()[j])
            diagonal = row[j + 1]
            row[j + 1] = min(replaced, min(row[j], diagonal) + 1)
    return row[b.byte_length()]


def nearest(word: String, known: List[String]) -> String:
    """Picks the known word that is most like another.

    Args:
        word: What the user typed.
        known: The valid words.

    Returns:
        The nearest one within two edits, or the empty string.
    """
    var best = String()
    var least = 3
    for candidate in known:
        var distance = _distance(word, candidate)
        if distance < least:
            best = candidate
            least = distance
    return best


def unknown(what: String, word: String, known: List[String]) -> Error:
    """Describes a word that is not valid.

    Args:
        what: The kind of word, such as `option`.
        word: What the user typed.
        known: The valid words.

    Returns:
        An error that suggests the nearest valid word, if there is one.
    """
    var message = "unknown " + what + " '" + word + "'"
    var meant = nearest(word, known)
    if meant:
        message += "; did you mean '" + meant + "'?"
    return Error(message)
