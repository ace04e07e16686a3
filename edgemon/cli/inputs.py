"""The options with which every command reads other people's files."""

import argparse

from edgemon.sources.source import ReadOptions


def add_read_options(parser: argparse.ArgumentParser) -> None:
    pass


def read_options(args: argparse.Namespace) -> ReadOptions:
    return ReadOptions()
