from std.testing import TestSuite, assert_equal

from cmdline import nearest


def test_the_closest_word_wins() raises:
    assert_equal(nearest("brnch", ["brunches", "branch", "tag"]), "branch")


def test_a_distant_word_is_not_offered() raises:
    assert_equal(nearest("commit", ["branch", "tag"]), "")


def main() raises:
    TestSuite.discover_tests[__functions_in_module()]().run()
