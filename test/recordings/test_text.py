import gzip
import zipfile

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.events import Events
from faharris_ros.recordings.formats import open_recording
from support.files import as_text, read, rows_of, write_text
from support.streams import EPOCH, shifted, simulated

EVENTS = simulated()[5000:5400]
CLEAN = as_text(EVENTS)

FORMS = {
    "commas": as_text(EVENTS, "{s},{x},{y},{p}\n"),
    "commas and blanks": as_text(EVENTS, "{s}, {x}, {y}, {p} \n"),
    "tabs": as_text(EVENTS, "{s}\t{x}\t{y}\t{p}\t\n"),
    "aligned": as_text(EVENTS, "  {s:>14} {x:4}\t{y:4} {p}\n"),
    "semicolons and decimal commas": as_text(EVENTS, "{s};{x};{y};{p}\n", ",") + ";;;\n",
    "blanks and decimal commas": as_text(EVENTS, point=","),
    "quoted decimal commas": as_text(EVENTS, '"{s}","{x}",{y},{p}\n', ","),
    "header in another order": "Polarity,Y,X,Timestamp\n" + as_text(EVENTS, "{p},{y},{x},{s}\n"),
    "header with one odd name": "t,y,x,value\n" + as_text(EVENTS, "{s},{y},{x},{p}\n"),
    "header in a comment": "# t y x p\n" + as_text(EVENTS, "{s} {y} {x} {p}\n"),
    "header with a unit": "time [ns] x y pol\n" + as_text(EVENTS, "{ns} {x} {y} {p}\n"),
    "other columns": ",t,x,y,p,note\n" + as_text(EVENTS, '7,{s},{x},{y},{p},"a, b"\n'),
    "size line": "240 180\n" + CLEAN,
    "title, comments and blanks": f"Run 3 of 20 May 2024\n\n% made by us\n{CLEAN}\n# end\n\n",
    "a long preamble": "# note\n" * 3000 + as_text(EVENTS, "{us} {x} {y} {p}\n"),
    "comments after events": CLEAN.replace("\n", " # seen\n"),
    "no last line end": CLEAN.rstrip(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "signed polarity": as_text(EVENTS, "{s} {x} {y} {sign:+}\n").replace("-", "\u2212", 5),
    "polarity as words": as_text(EVENTS, "{s},{x},{y},{word}\n"),
    "microseconds": as_text(EVENTS, "{us} {x} {y} {p}\n"),
    "the authors' order": as_text(EVENTS, "{x} {y} {s} {p}\n"),
    "the authors' order in microseconds": as_text(EVENTS, "{x} {y} {us} {p}\n"),
    "time last": as_text(EVENTS, "{x},{y},{p},{us}\n"),
    "jAER's five columns": "# dvs-events: One event per line:  timestamp(int32 us) x y "
    "polarity(off/on=0/1) special(1=special,0=normal)\n" + as_text(EVENTS, "{us} {x} {y} {p} 0\n"),
    "jAER's with commas": "# dvs-events: One event per line:  x,y,polarity(off/on=-1/+1),"
    "timestamp(float,s),special(1=special,0=normal)\n" + as_text(EVENTS, "{x},{y},{sign},{s},0\n"),
    "v2e's labels": "#!events.txt\n# Format is time (float s), x, y, polarity (0=off, 1=on), "
    "signal/noise (1/0)\n" + as_text(EVENTS, "{s} {x} {y} {p} 1\n"),
    "DV's padding": "timestamp,x,y,polarity,_p1,_p2\n" + as_text(EVENTS, "{us},{x},{y},{p},0,0\n"),
    "a flag without a header": as_text(EVENTS, "{us},{x},{y},{p},0\n"),
    "row numbers without a header": "".join(
        f"{n} {row}\n" for n, row in enumerate(CLEAN.splitlines())
    ),
    "row numbers without a name": "t y x p\n"
    + "".join(
        f"{n} {row}\n" for n, row in enumerate(as_text(EVENTS, "{s} {y} {x} {p}\n").splitlines())
    ),
    "savetxt": "".join(
        f"{t / 1e9:.18e} {x:.18e} {y:.18e} {p:.18e}\n" for t, x, y, p in rows_of(EVENTS)
    ),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "events.txt"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(path, form):
    path.write_bytes(FORMS[form].encode())
    assert read(path) == EVENTS


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_each_encoding_gives_the_clean_result(path, encoding):
    path.write_bytes(
        ("t (µs);x;y;p\r\n" + as_text(EVENTS, "{us};{x};{y};{p}\r\n")).encode(encoding)
    )
    assert read(path) == EVENTS


@pytest.mark.parametrize("line", ["{s} {x} {y} {p}\n", "{ns} {x} {y} {p}\n"])
def test_epoch_times_keep_every_digit_across_blocks(path, line):
    events = shifted(simulated(), EPOCH + 987)
    path.write_text(as_text(events, line))
    assert path.stat().st_size > 2**21
    assert read(path) == events


@pytest.mark.parametrize(
    ("text", "cause", "settled"),
    [
        (as_text(EVENTS, "{ns} {x} {y} {p}\n"), "time_unit=", {"time_unit": "ns"}),
        (as_text(EVENTS, "1 {s} {x} {y} {p}\n"), "columns=", {"columns": "_txyp"}),
        (as_text(EVENTS, "{s} {y} {x} {p}\n"), "exchanged.*columns=", {"columns": "t,y,x,p"}),
        ("a y x b\n" + as_text(EVENTS, "{s} {y} {x} {p}\n"), "partly known", {"columns": "tyxp"}),
    ],
    ids=["unit", "five columns", "transposed", "header"],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(path, text, cause, settled):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        list(open_recording(path).messages())
    assert read(path, **settled) == EVENTS


@pytest.mark.parametrize("number", [1, 2, 300])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0.1 2 3", "column 4 is missing"),
        ("0.1 2", "column 3 is missing"),
        ("0.1 2 x3 1", "column 3 is not a number"),
        ("#REF!\t2 3 1", "column 1 is not a number"),
        ("0.1.2 2 3 1", "column 1 is not a number"),
        ("0.1 2.5 3 1", "column 2 must be whole"),
        ("0.1 2 3 1 0.2 2 3 1", "more columns"),
        ("1e30 2 3 1", "too large"),
    ],
)
def test_damage_names_its_line(path, number, line, cause):
    lines = CLEAN.splitlines()
    path.write_text("\n".join(["title", *lines[: number - 1], line, *lines[number:]]))
    with pytest.raises(InputError, match=f"events.txt: line {number + 1} .*{cause}"):
        read(path)


@pytest.mark.parametrize(
    ("right", "size"), [(100, (240, 180)), (240, (346, 260)), (1500, (1501, 6))]
)
def test_an_inferred_size_is_stated(path, right, size):
    recording = open_recording(
        write_text(path, Events.from_arrays([1, 2], [right, 65535], [5, 5], [0, 1]))
    )
    assert recording.size == size
    assert f"{size[0]}x{size[1]} inferred" in recording.notes[0]


@pytest.mark.parametrize("line", ["346 260", "%geometry:346,260", "t,x@346,y@260,on"])
def test_a_stated_size_is_not_inferred(path, line):
    path.write_text(f"{line}\n{CLEAN}")
    recording = open_recording(path)
    assert (recording.size, recording.notes) == ((346, 260), [])


def test_gzipped_text(path):
    (packed := path.with_name("events.txt.gz")).write_bytes(gzip.compress(CLEAN.encode()))
    path.with_name("calib.txt").write_text("199 198 132 110\n")
    assert (read(path.parent), open_recording(packed).camera().cx) == (EVENTS, 132)


def test_empty_and_foreign_files(path):
    path.write_text("")
    assert len(read(path)) == 0
    for content, cause in (
        (b"just\nprose\n", "no line holds an event"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (bytes(range(256)), "not a text"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            read(path)


@pytest.mark.parametrize("entry", ["scene", "scene/events.txt", "scene.zip"])
def test_a_dataset_gives_frames_and_calibration(tmp_path, entry):
    pillow = pytest.importorskip("PIL.Image")
    folder, image = tmp_path / "scene", np.arange(12, dtype=np.uint8).reshape(3, 4)
    (folder / "images").mkdir(parents=True)
    write_text(folder / "events.txt", EVENTS)
    pillow.fromarray(image).save(folder / "images" / "0.png")
    (folder / "images.txt").write_text("1700000000.000000001 images/0.png\n")
    (folder / "calib.txt").write_text("199 198 132 110 -0.3 0.1 0 0 0\n")
    with zipfile.ZipFile(tmp_path / "scene.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.rglob("*.*"):
            archive.write(file, file.relative_to(tmp_path))
    recording = open_recording(tmp_path / entry)
    assert recording.read_all() == EVENTS
    assert [(frame.t, frame.image.tolist()) for frame in recording.frames()] == [
        (EPOCH + 1, image.tolist())
    ]
    assert (recording.camera().cx, recording.camera().distortion[0]) == (132, -0.3)
