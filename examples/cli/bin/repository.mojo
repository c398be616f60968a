"""Reads references straight from a repository's `.git`."""

from std.os import listdir
from std.os.path import dirname, isdir, isfile, realpath


def _read(path: String) raises -> String:
    with open(path, "r") as file:
        return String(from_utf8_lossy=Span(file.read_bytes()))


def _lines(path: String) raises -> List[String]:
    """The lines that are not empty; none if the file is absent."""
    var lines = List[String]()
    if isfile(path):
        var text = _read(path)
        for line in text.split("\n"):
            if line:
                lines.append(String(line))
    return lines^


def _followed(folder: String, pointer: String) raises -> String:
    """The folder that a file such as `.git` or `commondir` points to."""
    var text = _read(folder + "/" + pointer)
    var path = String(text.strip().removeprefix("gitdir: "))
    return path if path.startswith("/") else folder + "/" + path


def _add_in_order(mut names: List[String], name: String):
    var at = len(names)
    while at > 0 and name < names[at - 1]:
        at -= 1
    if at == 0 or names[at - 1] != name:
        names.insert(at, name)


struct Repository(Movable):
    var own: String
    """Holds HEAD and its log."""
    var common: String
    """Holds the references. It differs from `own` in a linked worktree."""

    def __init__(out self, start: String) raises:
        """Finds the repository that holds the folder `start`."""
        if not isdir(start):
            raise Error("'" + start + "' is not a folder")
        var folder = realpath(start)
        while not isfile(folder + "/.git") and not isdir(folder + "/.git"):
            if folder == "/":
                raise Error("'" + start + "' is not in a git repository")
            folder = dirname(folder)
        self.own = folder + "/.git"
        if isfile(self.own):
            self.own = _followed(folder, ".git")
        self.common = self.own
        if isfile(self.own + "/commondir"):
            self.common = _followed(self.own, "commondir")
        if isdir(self.common + "/reftable"):
            raise Error("the reftable format is not supported")

    def head(self) raises -> String:
        """The reference that is checked out, or a commit if HEAD is detached.
        """
        var text = _read(self.own + "/HEAD")
        return String(text.strip().removeprefix("ref: "))

    def resolve(self, reference: String) raises -> String:
        """The object that a reference names; empty on a branch with no commit.
        """
        var name = reference
        # Git, too, follows five symbolic references at most.
        for _ in range(6):
            if not name.startswith("refs/"):
                return name
            var loose = _lines(self.common + "/" + name)
            if len(loose) == 0:
                for line in _lines(self.common + "/packed-refs"):
                    if line.endswith(" " + name):
                        return String(line.removesuffix(" " + name))
                return ""
            name = String(loose[0].removeprefix("ref: "))
        raise Error("'" + reference + "' leads to no object")

    def names(self, prefix: String) raises -> List[String]:
        """The loose and packed references under a prefix, sorted, without it.
        """
        var names = List[String]()
        for line in _lines(self.common + "/packed-refs"):
            var at = line.find(" " + prefix)
            if at >= 0:
                var start = at + 1 + prefix.byte_length()
                _add_in_order(names, String(line[byte=start:]))
        var top = self.common + "/" + prefix
        var pending: List[String] = [""]
        while len(pending) > 0 and isdir(top):
            var folder = pending.pop()
            for entry in listdir(top + folder):
                if isdir(top + folder + entry):
                    pending.append(folder + entry + "/")
                elif not entry.endswith(".lock"):
                    _add_in_order(names, folder + entry)
        return names^

    def reflog(self) raises -> List[String]:
        """The lines of HEAD's log, oldest first."""
        return _lines(self.own + "/logs/HEAD")
