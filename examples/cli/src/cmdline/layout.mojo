"""Lays out help text."""


def section(title: String, terms: List[String], notes: List[String]) -> String:
    """Lists terms under a title, with their notes in a second column.

    Args:
        title: The heading.
        terms: The first column.
        notes: The second column, one for each term.

    Returns:
        The section after a blank line, or nothing if there are no terms.
    """
    if len(terms) == 0:
        return ""
    var width = 0
    for term in terms:
        width = max(width, term.byte_length())
    var text = "\n\n" + title + ":"
    for i in range(len(terms)):
        var gap = String(" ") * (width - terms[i].byte_length() + 2)
        text += "\n  " + terms[i] + gap + notes[i]
    return text
