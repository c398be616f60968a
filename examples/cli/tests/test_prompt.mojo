"""Reads answers.txt, which pixi.toml names as this file's standard input."""

from std.testing import TestSuite, assert_equal, assert_false, assert_true

from cmdline import ask, confirm


def test_a_conversation() raises:
    assert_equal(ask("Name?", "nobody"), "Ada")
    assert_equal(ask("Editor?", "vi"), "vi")
    # The first answer to this is neither yes nor no.
    assert_true(confirm("Save?", default=False))
    # The input has ended.
    assert_false(confirm("Again?", default=False))


def main() raises:
    TestSuite.discover_tests[__functions_in_module()]().run()
