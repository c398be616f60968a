from std.testing import TestSuite, assert_equal, assert_raises, assert_true

from cmdline import Command


def copier() -> Command:
    var command = Command("copy", "FILE...", "Copy files.")
    command.option("force", "f", "Replace what is there")
    command.option("jobs", "j", "Copy this many at once", takes="N")
    return command^


def test_a_value_in_each_spelling() raises:
    assert_equal(copier().parse(["--jobs=4"]).get("jobs"), "4")
    assert_equal(copier().parse(["--jobs", "4"]).get("jobs"), "4")
    assert_equal(copier().parse(["-j4"]).get("jobs"), "4")
    assert_equal(copier().parse(["-j", "1", "-j", "4"]).get("jobs"), "4")


def test_letters_combine() raises:
    var arguments = copier().parse(["-fj", "12"])
    assert_true(arguments.has("force"))
    assert_equal(arguments.count("jobs", 1), 12)


def test_two_dashes_end_the_options() raises:
    var arguments = copier().parse(["a", "--", "-f"])
    assert_equal(" ".join(arguments.operands), "a -f")
    assert_true(not arguments.has("force"))


def test_mistakes_are_named() raises:
    with assert_raises(contains="did you mean '--force'?"):
        _ = copier().parse(["--froce"])
    with assert_raises(contains="--jobs needs a value"):
        _ = copier().parse(["-j"])
    with assert_raises(contains="--force takes no value"):
        _ = copier().parse(["--force=1"])
    with assert_raises(contains="needs a number"):
        _ = copier().parse(["-jx"]).count("jobs", 1)


def main() raises:
    TestSuite.discover_tests[__functions_in_module()]().run()
