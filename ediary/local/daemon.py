"""A server that may outlive the command that started it."""

import signal
import subprocess
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path

import psutil

from ediary.core.errors import UserError
from ediary.local.home import Home

_START_SECONDS, _STOP_SECONDS = 300, 60


class Daemon(ABC):
    name: str
    #: The variable that, when set, names a server to use instead of this one.
    variable: str
    stop_signal: signal.Signals

    def __init__(self, home: Home) -> None:
        self.home = home
        self._child: subprocess.Popen[bytes] | None = None

    @property
    @abstractmethod
    def url(self) -> str: ...

    @property
    @abstractmethod
    def folder(self) -> Path:
        """The server's working directory."""

    @property
    @abstractmethod
    def pid_file(self) -> Path: ...

    @abstractmethod
    def _spawn(self) -> subprocess.Popen[bytes]: ...

    @abstractmethod
    def _is_ready(self) -> bool: ...

    @property
    def log(self) -> Path:
        return self.home.logs / f"{self.name.lower()}.log"

    def process(self) -> psutil.Process | None:
        """The running server. After a crash or a reboot, the pid file may name some other process."""
        if self._child:
            self._child.poll()
        try:
            found = psutil.Process(int(self.pid_file.read_text().split("\n")[0]))
            alive = found.status() != psutil.STATUS_ZOMBIE
            return found if alive and self._is_ours(found) else None
        except (OSError, ValueError, psutil.Error):
            return None

    def _is_ours(self, process: psutil.Process) -> bool:
        if not process.name().startswith(self.name.lower()[:6]):
            return False
        try:
            return Path(process.cwd()) == self.folder
        except psutil.AccessDenied:
            # In a container, root may be kept from looking into another user's process.
            return any(str(self.folder) in argument for argument in process.cmdline())

    def start(self) -> None:
        """Start the server unless it runs, and wait until it answers."""
        self.home.create_sockets()
        started = None
        if self.process() is None:
            self.pid_file.unlink(missing_ok=True)
            started = self._child = self._spawn()
        deadline = time.monotonic() + _START_SECONDS
        while not self._is_ready():
            gone = started.poll() is not None if started else self.process() is None
            if gone or time.monotonic() > deadline:
                last_lines = "\n".join(self.log.read_text(errors="replace").splitlines()[-5:])
                raise UserError(f"{self.name} did not start. {self.log} ends:\n{last_lines}")
            time.sleep(0.03)

    def stop(self) -> None:
        if process := self.process():
            with suppress(psutil.NoSuchProcess):
                process.send_signal(self.stop_signal)
                deadline = time.monotonic() + _STOP_SECONDS
                while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                    time.sleep(0.02)
        if self._child:
            self._child.poll()
