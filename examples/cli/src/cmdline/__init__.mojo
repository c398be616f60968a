"""Parses command lines, writes their help and asks questions."""

from .arguments import Arguments
from .command import Command
from .prompt import ask, confirm
from .spelling import nearest
