"""The command `lotcut`."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command that the process's arguments name."""
    # The command deals with Ctrl-C itself, and would otherwise end with Python's traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main([sys.executable, "-m", "lotcut"], sys.argv[1:]))


if __name__ == "__main__":
    main()
