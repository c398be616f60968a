from std.testing import TestSuite, assert_equal

from cmdline import Command

comptime EXPECTED = """Keep notes.

Usage: notes [OPTIONS] COMMAND

Commands:
  add     Add a note
  remove  Remove a note

Options:
  -h, --help       Show this help
      --book NAME  Use this notebook"""


def test_help_aligns_commands_and_options() raises:
    var command = Command("notes", "COMMAND", "Keep notes.")
    command.subcommand("add", "Add a note")
    command.subcommand("remove", "Remove a note")
    command.option("book", "", "Use this notebook", takes="NAME")
    assert_equal(command.help(), EXPECTED)


def main() raises:
    TestSuite.discover_tests[__functions_in_module()]().run()
