import pytest

from hil.pi import media
from tests.dri_bytes import ecg, numerics_frame, oximeter


@pytest.fixture(scope="session")
def payload():
    (media.FOLDER / "console.log").unlink(missing_ok=True)
    course = [98] * 24 + [91, 83] + [76] * 6
    frames = (
        numerics_frame(ecg(70) | oximeter(spo2, 70), time_s=5 * number, number=number)
        for number, spo2 in enumerate(course)
    )
    return media.payload({"desaturation.raw": b"".join(frames)})
