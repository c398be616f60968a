from std.testing import TestSuite, assert_equal

from greeting import greet


def test_greets_by_name() raises:
    assert_equal(greet("Ada"), "Hello, Ada!")


def test_greets_everyone_without_a_name() raises:
    assert_equal(greet(""), "Hello, world!")


def main() raises:
    TestSuite.discover_tests[__functions_in_module()]().run()
