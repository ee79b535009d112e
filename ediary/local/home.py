"""The folder that holds an installation's state."""

import hashlib
import os
import re
import secrets
import stat
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ediary.core.errors import UserError

#: The longest folder name that leaves room for a socket's own name within the kernel's limit.
_LONGEST_SOCKET_FOLDER = 72


def is_root() -> bool:
    return os.geteuid() == 0


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def from_environment(cls) -> "Home":
        if chosen := os.environ.get("EDIARY_HOME"):
            return cls(Path(chosen).expanduser().resolve())
        # Root's own home is closed to the user that PostgreSQL runs as.
        if is_root():
            return cls(Path("/var/lib/ediary"))
        return cls(Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "ediary")

    def create(self) -> None:
        try:
            for folder in reversed([self.path, *self.path.parents]):
                if not folder.exists():
                    make_folder(folder, 0o711 if is_root() else 0o700)
            make_folder(self.logs, 0o700)
        except OSError as error:
            raise UserError(
                f"Cannot keep state in {self.path}: {error.strerror}. Set EDIARY_HOME to a writable folder."
            ) from error

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @cached_property
    def sockets(self) -> Path:
        inside = self.path / "run"
        # The path also goes into URLs and PostgreSQL's list of folders, so it must be plain.
        if len(str(inside)) <= _LONGEST_SOCKET_FOLDER and re.fullmatch(r"[A-Za-z0-9_./-]+", str(inside)):
            return inside
        # Not TMPDIR: every command must find the same folder, whatever its environment.
        return (
            Path("/tmp") / f"ediary-{os.geteuid()}-{hashlib.sha256(os.fsencode(self.path)).hexdigest()[:16]}"
        )

    def create_sockets(self) -> None:
        make_folder(self.sockets, 0o711 if is_root() else 0o700)
        found = self.sockets.lstat()
        if found.st_uid != os.geteuid() or not stat.S_ISDIR(found.st_mode):
            raise UserError(
                f"{self.sockets} belongs to another user. Run as that user, or choose another EDIARY_HOME."
            )

    @property
    def key_file(self) -> Path:
        return self.path / "secret.key"

    def secret_key(self) -> str:
        if not self.key_file.exists():
            # Linked into place whole, so that two first commands cannot end up with two keys.
            draft = self._draft_key(secrets.token_urlsafe(50))
            with suppress(FileExistsError):
                os.link(draft, self.key_file)
            draft.unlink()
        return self.key_file.read_text().strip()

    def replace_secret_key(self, key: str) -> None:
        self._draft_key(key).replace(self.key_file)

    def _draft_key(self, key: str) -> Path:
        draft = self.path / f"secret.{os.getpid()}"
        draft.touch(0o600)
        draft.write_text(key)
        return draft

    @property
    def url_file(self) -> Path:
        """Where `serve` notes its address, for the links that other commands print."""
        return self.path / "url"


def make_folder(path: Path, mode: int) -> None:
    """Create a folder with exactly this mode. One that exists is left as it is."""
    try:
        path.mkdir(mode)
    except FileExistsError:
        return
    path.chmod(mode)
