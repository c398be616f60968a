"""Greets whoever is named on the command line."""

from std.sys import argv

from greeting import greet


def main():
    var name = String(argv()[1]) if len(argv()) > 1 else String()
    if name == "--help":
        print("Usage: hello [NAME]")
    else:
        print(greet(name))
