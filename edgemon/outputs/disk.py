"""What the store and the outbox both ask of a folder."""

import fcntl
import os
from pathlib import Path


class FolderLock:
    """Keeps a second daemon out. It writes nothing, and the kernel frees it after any exit."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._descriptor: int | None = None

    def held(self) -> bool:
        """False too once the folder has been removed, or another mounted over it."""
        if self._descriptor is None or not self._folder.is_dir():
            return False
        return os.path.samestat(os.fstat(self._descriptor), self._folder.stat())

    def acquire(self) -> None:
        """Makes the folder if need be. Raises BlockingIOError if another daemon has it."""
        self.release()
        self._folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self._folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(descriptor)
            raise
        self._descriptor = descriptor

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


def sync_folder(folder: Path) -> None:
    """A new name survives a power cut only once its folder is synced."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_data(descriptor: int) -> None:
    getattr(os, "fdatasync", os.fsync)(descriptor)  # macOS has no fdatasync


def cause(error: Exception) -> str:
    """An error in a few words, for an event's text."""
    if isinstance(error, BlockingIOError):
        return "another edgemon is using it"
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
