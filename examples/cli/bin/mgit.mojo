"""Shows a git repository's branches, tags, HEAD and reflog, without git."""

from std.sys import exit

from cmdline import Arguments, Command
from repository import Repository

comptime BRANCHES = "refs/heads/"
comptime TAGS = "refs/tags/"


def show_names(repository: Repository, prefix: String, verbose: Bool) raises:
    var head = repository.head()
    for name in repository.names(prefix):
        var line = name
        if prefix == BRANCHES:
            line = ("* " if prefix + name == head else "  ") + name
        if verbose:
            line += " " + repository.resolve(prefix + name)
        print(line)


def show_head(repository: Repository) raises:
    var head = repository.head()
    var commit = repository.resolve(head)
    var name = String(head.removeprefix(BRANCHES))
    if commit == head:
        name = "(detached)"
    print(name, commit if commit else "(no commits)")


def show_reflog(repository: Repository, arguments: Arguments) raises:
    var entries = repository.reflog()
    for age in range(min(len(entries), arguments.count("max-count", Int.MAX))):
        # OLD NEW NAME <EMAIL> TIME ZONE, then a tab and the message, if any.
        var entry = entries[len(entries) - 1 - age]
        var fields = entry.split(" ")
        if len(fields) < 2:
            raise Error("the reflog is damaged")
        var tab = entry.find("\t")
        var message = String() if tab < 0 else String(entry[byte = tab + 1 :])
        print(fields[1], "HEAD@{" + String(age) + "}:", message)


def run(arguments: Arguments) raises:
    if len(arguments.operands) > 1:
        raise Error("unexpected argument '" + arguments.operands[1] + "'")
    var repository = Repository(arguments.get("directory", "."))
    var action = arguments.operands[0]
    if action == "head":
        show_head(repository)
    elif action == "reflog":
        show_reflog(repository, arguments)
    else:
        var prefix = String(BRANCHES) if action == "branch" else String(TAGS)
        show_names(repository, prefix, arguments.has("verbose"))


def main():
    var command = Command("mgit", "COMMAND", "Look into a git repository.")
    command.subcommand("branch", "List the branches")
    command.subcommand("tag", "List the tags")
    command.subcommand(
        "head", "Show the branch and commit that are checked out"
    )
    command.subcommand("reflog", "Show where HEAD has been, latest first")
    command.option("directory", "C", "Start in this folder", takes="DIR")
    command.option("verbose", "v", "Show what each branch or tag points to")
    command.option("max-count", "n", "Show this much of the reflog", takes="N")
    try:
        run(command.read())
    except error:
        command.complain(String(error))
        exit(2)
