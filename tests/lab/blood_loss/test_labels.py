import pytest

from edgemon.errors import UserError
from edgemon.lab.blood_loss.labels import read_labels
from edgemon.sources.source import ReadOptions


@pytest.fixture
def read(tmp_path):
    for name in ("a", "b"):
        (tmp_path / f"{name}.csv").write_text("time,hr\n0,70\n5,71\n")

    def read(text, encoding="utf-8"):
        (tmp_path / "labels.csv").write_text(text, encoding)
        return read_labels(tmp_path, None, ReadOptions())

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "file,blood_loss,onset_s\na.csv,yes,1200.5\nb.csv,no,\n",
        "Study\r\n\r\nFile;Blood loss;Onset (s);\r\nB;FALSE;n/a;\r\n;;;\r\nA; TRUE;1.200,5;\r\n",
        "file\tebl_ml\tonset_s\n# a note\na.csv\t1,000\t1200.5 s\nb.csv\t999",
        'note,file,blood_loss,ebl_ml,onset_s\n"two\nlines",a,1,0,1200.5\n,b,,50\n',
    ],
)
def test_labels_as_people_save_them(read, text, encoding):
    labels = [entry.label[:3] for entry in read(text, encoding)]
    assert labels == [("a.csv", True, 1200.5), ("b.csv", False, None)]


def test_an_unknown_label_is_no_control(read, caplog):
    (entry,) = read("file,ebl_ml,patient_id\na.csv,,p1\nb.csv,0,p2\n")
    assert (entry.label.name, entry.patient) == ("b.csv", "p2")
    assert "1 without a label are left out, such as a.csv" in caplog.text


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "labels no recording"),
        ("c.csv,yes,", "line 2 names 'c.csv'"),
        ("a.csv,yes,\na,no,", "line 3 labels a.csv, as line 2 does"),
        ("a.csv,750,", "line 2 has '750' under blood_loss"),
        ("a.csv,no,60", "without blood loss"),
        ("a.csv,yes,-5", "0 or more"),
        ("a.csv,yes,20 min", "in s"),
        ("a.csv,yes,10:30", "line 2 has '10:30' .* fix the cell$"),
        ("a.csv,yes,1200,5", "line 2 has 4 fields"),
        ('a.csv,yes,"60\nb.csv,no,', "quotation mark at line 2"),
    ],
)
def test_a_doubtful_row_is_refused(read, rows, cause):
    with pytest.raises(UserError, match=cause):
        read(f"file,blood_loss,onset_s\n{rows}\n")


def test_a_doubtful_header_is_refused(read):
    with pytest.raises(UserError, match="no header"):
        read("a.csv,yes\n")
    with pytest.raises(UserError, match="two columns for blood_loss"):
        read("file,blood_loss,Blood loss\na.csv,yes,no\n")
