"""`ediary` and `manage.py`. Imports wait until they are needed, so that `analyse` starts without Django."""

import signal
import sys

from ediary.core.errors import UserError


def main() -> None:
    arguments = sys.argv[1:]
    if arguments[:1] == ["analyse"]:
        from ediary.cli import analyse

        sys.exit(analyse.main(arguments[1:]))
    from ediary.cli.launch import launch

    # Each unwinds like Ctrl-C, so that transactions roll back and the embedded services stop.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        launch(arguments)
    except UserError as error:
        sys.exit(f"Error: {error.message}")
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
