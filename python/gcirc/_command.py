"""The `gcirc` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would only take note of Ctrl-C until the command returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command_line([os.path.abspath(sys.argv[0]), *sys.argv[1:]])
