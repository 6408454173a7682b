"""The command line. Each command imports what it needs when it runs, so that starting is quick."""

import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    try:  # Everything is imported in here, where an early Ctrl-C is caught.
        from fdss.cli.interrupts import interrupts_between_imports

        with interrupts_between_imports():
            from fdss.cli.dispatch import run_command

            return run_command(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt:
        print("error: Interrupted.", file=sys.stderr)
        return 1
