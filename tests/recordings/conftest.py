import pytest

from edgemon.recordings.reader import load_recording
from edgemon.sources.source import ReadOptions


@pytest.fixture
def write(tmp_path):
    def write(name, *lines):
        (tmp_path / name).write_text("".join(f"{line}\n" for line in lines))
        return tmp_path / name

    return write


@pytest.fixture
def table(write):
    """Reads a table of these lines."""

    def table(*lines, name="table.csv", **options):
        return load_recording(write(name, *lines), ReadOptions(**options))

    return table


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(content, columns=None, name="table.dat", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_recording(folder / name, ReadOptions(columns or {}, **options))

    return read
