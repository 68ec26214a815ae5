"""The `lifetest` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command with this process's arguments."""
    # Python's own handler would wait for the native code to return.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["lifetest", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
