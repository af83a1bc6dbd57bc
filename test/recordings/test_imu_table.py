import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros import InputError, open_recording
from faharris_ros.imu import ImuReadings

T = 1_700_000_000_000_000_001 + np.arange(1200) * 1_000_000
VALUES = np.random.default_rng(0).normal((0, -9.8, 0, 0, 0, 0), 0.3, (len(T), 6)).round(6)


def table(line, separator=" "):
    return "".join(
        line.format(
            s=f"{t // 10**9}.{t % 10**9:09d}",
            ns=t,
            a=separator.join(map(str, row[:3])),
            g=separator.join(map(str, row[3:])),
        )
        for t, row in zip(T.tolist(), VALUES.tolist(), strict=True)
    )


def read_imu(folder, text):
    (folder / "events.txt").write_text("0.1 1 2 1\n")
    (folder / "imu.txt").write_text(text)
    return ImuReadings.concatenate(list(open_recording(folder).imu()))


FORMS = {
    "the data set's": table("{s} {a} {g}\n"),
    "a title and comments": "Run 3\n# t ax ay az gx gy gz\n" + table("{s} {a} {g} # ok\r\n\n"),
    "decimal commas": table("{s} {a} {g}\n").replace(".", ","),
    "semicolons": table("{s};{a};{g}\n", ";").replace(".", ","),
    "the gyro first, in ns": table("{ns},{g},{a}\n", ","),
    "UZH-FPV's": "# id timestamp ang_vel_x ang_vel_y ang_vel_z lin_acc_x lin_acc_y lin_acc_z\n"
    + table("7 {s} {g} {a}\n"),
    "EuRoC's": "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
    "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n" + table("{ns},{g},{a}\n", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_imu_txt(tmp_path, form):
    imu = read_imu(tmp_path, FORMS[form])
    assert np.array_equal(imu.t, T)
    assert np.array_equal(np.hstack([imu.acceleration, imu.angular_velocity]), VALUES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.1 0 9.8 0 0 0\n", "line 1 has 6 columns"),
        ("0.1 0 9.8 0 0 0 0\n0.2 0 nan 0 0 0 0\n", "line 2 .* is no reading"),
        ("n/a,0,9.8,0,0,0,0\n0.2,0,9.8,0,0,0,0\n", "line 1 .* is no reading"),
        ("prose\n" * 30, "no line up to"),
    ],
)
def test_a_bad_imu_txt_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"imu.txt: .*{cause}"):
        read_imu(tmp_path, text)


@given(st.text('0123456789 ,;\t.+-e"#\r\n', max_size=40))
def test_any_tail_is_read_or_refused(tmp_path, tail):
    try:
        outcome = int(read_imu(tmp_path, "0.5 0 9.8 0 0 0 0\n" + tail).t[0])
    except InputError as error:
        outcome = str(error)
    assert outcome == 500_000_000 or "imu.txt" in outcome
