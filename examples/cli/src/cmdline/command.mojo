"""Declares a command's options, and parses words against them."""

from std.sys import argv, exit, stderr

from .arguments import Arguments
from .layout import section
from .spelling import unknown


@fieldwise_init
struct _Option(Copyable):
    var name: String
    var letter: String
    var about: String
    var placeholder: String


struct Command(Movable):
    """A program's command line. It always has `-h` and `--help`."""

    var _name: String
    var _usage: String
    var _about: String
    var _options: List[_Option]
    var _subcommands: List[String]
    var _summaries: List[String]

    def __init__(out self, name: String, usage: String, about: String):
        """Declares a command.

        Args:
            name: The program's name.
            usage: Its operands, as help shows them.
            about: What it does.
        """
        self._name = name
        self._usage = usage
        self._about = about
        self._options = [_Option("help", "h", "Show this help", "")]
        self._subcommands = []
        self._summaries = []

    def option(
        mut self,
        name: String,
        letter: String,
        about: String,
        takes: String = "",
    ):
        """Declares an option.

        Args:
            name: Its long name, without the dashes.
            letter: Its short name, or the empty string.
            about: What it does.
            takes: What help calls its value. Without this it is a flag.
        """
        self._options.append(_Option(name, letter, about, takes))

    def subcommand(mut self, name: String, about: String):
        """Declares a word that the first operand may be.

        Args:
            name: The word.
            about: What it does.
        """
        self._subcommands.append(name)
        self._summaries.append(about)

    def help(self) -> String:
        """Describes the command.

        Returns:
            The text for `--help`.
        """
        var terms = List[String]()
        var notes = List[String]()
        for option in self._options:
            var term = "-" + option.letter + ", " if option.letter else "    "
            term += "--" + option.name
            if option.placeholder:
                term += " " + option.placeholder
            terms.append(term)
            notes.append(option.about)
        var text = self._about + "\n\nUsage: " + self._name
        text += " [OPTIONS] " + self._usage
        text += section("Commands", self._subcommands, self._summaries)
        return text + section("Options", terms, notes)

    def _find(self, spelling: String) raises -> _Option:
        var known = List[String]()
        for option in self._options:
            known.append("--" + option.name)
            if (
                spelling == "--" + option.name
                or spelling == "-" + option.letter
            ):
                return option.copy()
        raise unknown("option", spelling, known)

    def parse(self, words: List[String]) raises -> Arguments:
        """Parses `--name=value`, `--name value`, `-abc`, `-n5` and `--`.

        Args:
            words: The command line, without the program's name.

        Returns:
            The options and operands.

        Raises:
            If a word is unknown, or a value or subcommand is missing.
        """
        var result = Arguments()
        var options_ended = False
        var awaited = String()
        for word in words:
            if awaited:
                result.set(awaited, word)
                awaited = ""
            elif options_ended or word == "-" or not word.startswith("-"):
                result.operands.append(word)
            elif word == "--":
                options_ended = True
            elif word.startswith("--"):
                awaited = self._take_long(word, result)
            else:
                awaited = self._take_letters(word, result)
        if awaited:
            raise Error("--" + awaited + " needs a value")
        if len(self._subcommands) > 0 and not result.has("help"):
            if len(result.operands) == 0:
                raise Error("a command is needed")
            if result.operands[0] not in self._subcommands:
                raise unknown("command", result.operands[0], self._subcommands)
        return result^

    def _take_long(self, word: String, mut result: Arguments) raises -> String:
        """Returns the option's name if its value is the next word."""
        var equals = word.find("=")
        var option = self._find(
            word if equals < 0 else String(word[byte=:equals])
        )
        if equals < 0 and option.placeholder:
            return option.name
        if equals >= 0 and not option.placeholder:
            raise Error("--" + option.name + " takes no value")
        result.set(
            option.name, "" if equals < 0 else String(word[byte = equals + 1 :])
        )
        return ""

    def _take_letters(
        self, word: String, mut result: Arguments
    ) raises -> String:
        """Returns the last option's name if its value is the next word."""
        var letters = String(word[byte=1:])
        var taken = 0
        for letter in letters.codepoint_slices():
            var option = self._find("-" + String(letter))
            taken += letter.byte_length()
            if not option.placeholder:
                result.set(option.name, "")
            elif taken == letters.byte_length():
                return option.name
            else:
                result.set(option.name, String(letters[byte=taken:]))
                break
        return ""

    def read(self) raises -> Arguments:
        """Parses this process's command line. For `--help`, prints and exits.

        Returns:
            The options and operands.

        Raises:
            As `parse` does.
        """
        var words = List[String]()
        var given = argv()
        for i in range(1, len(given)):
            words.append(String(given[i]))
        var result = self.parse(words)
        if result.has("help"):
            print(self.help())
            exit(0)
        return result^

    def complain(self, problem: String):
        """Prints a problem on standard error, after the program's name.

        Args:
            problem: What went wrong.
        """
        print(self._name + ": " + problem, file=stderr)
