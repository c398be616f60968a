"""Prints the lines that contain a text. Exits 1 if none does, 2 on an error."""

from std.os import listdir
from std.os.path import isdir, isfile, islink
from std.sys import exit

from cmdline import Arguments, Command


def add_files(path: String, mut files: List[String]) raises:
    """Adds the regular files under a folder, without following links."""
    var pending: List[String] = [String(path.removesuffix("/"))]
    while len(pending) > 0:
        var folder = pending.pop() + "/"
        for name in listdir(folder):
            if islink(folder + name):
                continue
            if isdir(folder + name):
                pending.append(folder + name)
            elif isfile(folder + name):
                files.append(folder + name)


def search(path: String, label: String, arguments: Arguments) raises -> Bool:
    var text: String
    with open("/dev/stdin" if path == "-" else path, "r") as file:
        text = String(from_utf8_lossy=Span(file.read_bytes()))
    var fold = arguments.has("ignore-case")
    var invert = arguments.has("invert-match")
    var numbered = arguments.has("line-number")
    var counting = arguments.has("count")
    var wanted = arguments.operands[0].lower() if fold else arguments.operands[
        0
    ]
    var lines = text.split("\n")
    if not lines[len(lines) - 1]:
        _ = lines.pop()
    var found = 0
    for i in range(len(lines)):
        var line = lines[i].lower() if fold else String(lines[i])
        if (wanted in line) == invert:
            continue
        found += 1
        if not counting:
            var number = String(i + 1) + ":" if numbered else String()
            print(label + number + lines[i])
    if counting:
        print(label + String(found))
    return found > 0


def run(command: Command) raises -> Int:
    var arguments = command.read()
    if len(arguments.operands) == 0:
        raise Error("a text to look for is needed")
    var files = List[String]()
    var labelled = len(arguments.operands) > 2
    for i in range(1, len(arguments.operands)):
        var path = arguments.operands[i]
        if arguments.has("recursive") and isdir(path):
            add_files(path, files)
            labelled = True
        else:
            files.append(path)
    if len(arguments.operands) == 1:
        files.append("-")
    var found = False
    var failed = False
    for path in files:
        try:
            if search(path, path + ":" if labelled else "", arguments):
                found = True
        except error:
            command.complain(path + ": " + String(error))
            failed = True
    return 2 if failed else Int(not found)


def main():
    var command = Command(
        "mgrep", "TEXT [FILE...]", "Print the lines that contain a text."
    )
    command.option("ignore-case", "i", "Treat upper and lower case alike")
    command.option("invert-match", "v", "Print the other lines")
    command.option("line-number", "n", "Number the lines")
    command.option("count", "c", "Print only how many lines there are")
    command.option("recursive", "r", "Search the files under a folder")
    try:
        exit(run(command))
    except error:
        command.complain(String(error))
        exit(2)
