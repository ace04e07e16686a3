import pytest

from edgemon.errors import UserError
from edgemon.lab.index import recordings_in


@pytest.mark.parametrize(
    "index",
    [
        b"file,patient\na.vital,7\nb.vital,7\nc.vital,\n",
        '\ufeff"Patient"; File\r\n7; a.vital\r\n\r\n7;b.vital\r\n;c.vital'.encode(),
        "file\tpatient\na.vital\t7\nb.vital\t7\nc.vital\t\n".encode("utf-16"),
    ],
)
def test_an_index_says_which_files_are_one_patient(tmp_path, index):
    for name in "abc":
        (tmp_path / f"{name}.vital").write_bytes(b"-")
    assert list(recordings_in(tmp_path).values()) == ["a", "b", "c"]
    (tmp_path / "index.csv").write_bytes(index)
    assert list(recordings_in(tmp_path).values()) == ["7", "7", "c"]


@pytest.mark.parametrize(
    ("index", "cause"),
    [
        ("", "no header that names file"),
        ("file,subject\na.vital,1\n", "no header that names file, patient"),
        ("file,patient\nb.vital,1\n", "does not list a.vital"),
        ("file,patient\na.vital\n", "cut short"),
    ],
)
def test_a_bad_index_is_refused(tmp_path, index, cause):
    (tmp_path / "a.vital").write_bytes(b"-")
    (tmp_path / "index.csv").write_text(index)
    with pytest.raises(UserError, match=cause):
        recordings_in(tmp_path)
