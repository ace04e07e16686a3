"""Help needs none of the optional packages."""

import subprocess
import sys

EVERY_HELP = """
import sys
from edgemon import cli
sys.modules.update(dict.fromkeys(cli._EXTRAS))  # importing any of them now fails
for name in cli.COMMANDS:
    for words in [[name], *([name, each] for each in cli.SUBCOMMANDS.get(name, ()))]:
        try:
            status = cli.main([*words, "--help"])
        except SystemExit as end:
            status = end.code
        if status:
            print(*words, "failed", file=sys.stderr)
"""


def test_every_help_works_without_extras():
    result = subprocess.run([sys.executable, "-c", EVERY_HELP], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "usage: edgemon evaluate blood-loss" in result.stdout
