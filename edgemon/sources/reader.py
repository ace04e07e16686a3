"""The one way in for every file that edgemon reads."""

from pathlib import Path

from edgemon.sources.capture_source import open_capture
from edgemon.sources.npz import read_npz
from edgemon.sources.recording import Recording, collect
from edgemon.sources.source import ReadOptions, Source


def open_source(path: Path, options: ReadOptions | None = None) -> Source:
    """A file as a stream of observations."""
    return read_npz(path).source() if path.suffix == ".npz" else open_capture(path)


def load_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """A file as whole arrays."""
    return read_npz(path) if path.suffix == ".npz" else collect(open_source(path))


def find_recordings(folder: Path) -> list[Path]:
    """The recordings in a folder, in order of name."""
    return sorted(p for p in folder.iterdir() if p.suffix in (".npz", ".raw", ".drc"))
