"""Apart from the tests marked census, these use small made-up files in the Bureau's layout."""

import io
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import numpy as np
import pandas as pd
import pytest

from masc_lib import load_acs
from masc_lib.datasets import acs_files

PEOPLE = pd.DataFrame(
    {
        "RT": "P",
        "ST": 56,
        "AGEP": [30, 40, 70, 17, 15, 50, 60],
        "SCHL": [21, 16, 10, 14, 9, 20, 20],
        "MAR": [1, 5, 2, 5, 5, 1, 1],
        "RELP": [0, 13, 16, 2, 2, 1, 1],
        "ESP": pd.array([None, None, None, 4, 1, None, None], "Int64"),
        "CIT": 1,
        "ESR": pd.array([1, 4, 6, 3, None, 1, 1], "Int64"),
        "PINCP": [50_000, 20_000, 9_000, 50, 500, 49, 50_001],
        "SEX": [1, 2, 1, 2, 1, 2, 1],
        "RAC1P": [1, 2, 3, 9, 1, 1, 1],
        "PWGTP80": 10,
    }
)
CSV = PEOPLE.to_csv(index=False)


def zipped(text, name="psam_p56.csv"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, text)
    return buffer.getvalue()


def with_serials(*serials):
    return PEOPLE.assign(SERIALNO=np.resize(serials, len(PEOPLE))).to_csv(index=False)


def as_deflate64(packed):
    at = packed.rindex(b"PK\1\2") + 10  # The method, in the zip's directory.
    return packed[:at] + b"\x09" + packed[at + 1 :]


class Bureau(BaseHTTPRequestHandler):
    def do_GET(self):
        reply = self.server.reply
        reply = reply.pop(0) if isinstance(reply, list) else reply
        self.server.urls.append(self.path)
        if isinstance(reply, int):
            self.send_error(reply)
            return
        if reply not in ("silent", "hangs up"):
            self.send_response(200)
            if reply == "cut short":
                self.send_header("Content-Length", "1000")
            self.end_headers()
        if isinstance(reply, bytes):
            self.wfile.write(reply)
        elif reply not in ("hangs up", "cut short"):
            self.rfile.read()  # Until the client gives up.


@pytest.fixture
def bureau(monkeypatch, tmp_path):
    """Stand in for the Bureau, with an empty cache. Set ``reply`` to bytes, a status or a fault."""
    server = HTTPServer(("127.0.0.1", 0), Bureau)
    server.reply, server.urls = 404, []
    monkeypatch.setattr(acs_files, "_BUREAU", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(acs_files._RETRY, "backoff_factor", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("MASC_DATA_DIR", raising=False)
    monkeypatch.setenv("MASC_CACHE_DIR", str(tmp_path / "cache"))
    with server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def load(tmp_path, bureau):
    def load_file(content, name="psam_p56.csv", year=2018):
        folder = tmp_path / "data" / "acs" / str(year) / "1-Year"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        try:
            return load_acs("wy", year, tmp_path / "data")
        finally:
            (folder / name).unlink()
            assert not list(folder.iterdir())

    return load_file


@pytest.mark.census
def test_the_default_states():
    acs = load_acs(download=False)
    assert (len(acs), acs.y.sum(), acs.budget_range) == (36_336, 20_175, (50, 50_000))
    assert acs.X.agg(["min", "max"]).to_numpy().tolist() == [[0] * 6, [1] * 6]
    assert (acs.X.corrwith(pd.Series(acs.y)) > 0).all()
    assert acs.groups.notna().all(axis=None)


def test_rows_labels_blanks_and_flips(load):
    acs = load(CSV)
    assert acs.y.tolist() == [1, 1, 0, 0]
    assert acs.budgets.tolist() == [50_000, 20_000, 9_000, 50]
    assert list(acs.X) == ["1 - AGEP", "SCHL", "1 - MAR", "1 - RELP", "1 - ESP", "CIT"]
    assert acs.X["1 - ESP"].tolist() == [1, 1, 1, 0]
    assert acs.X["CIT"].tolist() == [0, 0, 0, 0]
    assert acs.groups.iloc[1].tolist() == ["Female", "Black", "WY"]


RECODED = PEOPLE.assign(RELP=[20, 24, 37, 25, 25, 21, 23]).rename(columns={"RELP": "RELSHIPP"})


@pytest.mark.parametrize(
    ("content", "name", "year"),
    [
        (zipped(CSV), "csv_pwy.zip", 2018),
        (zipped(CSV.replace(",", ", ").lower(), "ss15pwy.csv"), "csv_pwy.zip", 2015),
        (RECODED.to_csv(index=False), "psam_p56.csv", 2019),
        (RECODED.rename(columns={"ST": "STATE"}).to_csv(index=False), "psam_p56.csv", 2023),
        (
            PEOPLE.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig"),
            "psam_p56.csv",
            2018,
        ),
        (PEOPLE.iloc[:, ::-1].to_csv(index=False), "psam_p56.csv", 2018),
        (with_serials("2018GQ0000014", "2018HU0000002"), "psam_p56.csv", 2018),
        (with_serials("2017000000016"), "psam_p56.csv", 2017),
        (with_serials("000000084", "2018001"), "ss16pwy.csv", 2016),
    ],
    ids=["zip", "padded 2015", "RELSHIPP", "STATE", "Windows", "reordered", "2018", "2017", "2016"],
)
def test_every_layout_gives_the_same_users(load, content, name, year):
    plain, other = load(CSV), load(content, name, year)
    pd.testing.assert_frame_equal(other.X, plain.X)
    np.testing.assert_array_equal(other.budgets, plain.budgets)


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (zipped(CSV)[:-30], "csv_pwy.zip", "not a zip file"),
        (zipped(CSV).replace(b"20000", b"30000"), "csv_pwy.zip", "Bad CRC"),
        (zipped(CSV, "other.csv"), "csv_pwy.zip", "does not contain psam_p56.csv"),
        (CSV[:-12], "psam_p56.csv", "line 8 is cut short"),
        (CSV.splitlines()[0], "psam_p56.csv", "no rows"),
        (CSV.replace("PINCP", "INCOME"), "psam_p56.csv", "no column PINCP"),
        (CSV.replace("P,56", "P,23"), "psam_p56.csv", "another state"),
        (CSV.replace("20000", "lots"), "psam_p56.csv", "lots"),
        (as_deflate64(zipped(CSV)), "csv_pwy.zip", "Deflate64, so unzip"),
        (PEOPLE.assign(ESR=1).to_csv(index=False), "psam_p56.csv", "lacks employed or unemployed"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_damaged_file_is_named_with_the_cause(load, content, name, cause):
    with pytest.raises(OSError, match=f"{name} is not a usable.*{cause}"):
        load(content, name)


@pytest.mark.parametrize(
    ("serials", "name", "year", "cause"),
    [
        (["2018HU0000002"], "psam_p56.csv", 2017, "serial numbers are from 2018"),
        (["2017000000016"], "psam_p56.csv", 2018, "serial numbers are from 2017"),
        (["2014000000009", "2018HU0000002"], "psam_p56.csv", 2018, "2014 to 2018, as a 5-Year"),
        (["2012000000009", "2016000000002"], "ss16pwy.csv", 2016, "2012 to 2016, as a 5-Year"),
    ],
)
def test_another_surveys_file_of_the_same_name_is_refused(load, serials, name, year, cause):
    with pytest.raises(OSError, match=f"{name} is not a usable {year}.*{cause}"):
        load(with_serials(*serials), name, year)


def test_an_unknown_relationship_is_refused(load):
    with pytest.raises(OSError, match=r"psam_p56\.csv is not.*unknown RELSHIPP code 99"):
        load(RECODED.assign(RELSHIPP=99).to_csv(index=False), year=2019)


def test_a_download_is_cached(bureau):
    bureau.reply = zipped(CSV)
    assert len(load_acs("WY")) == len(load_acs("WY")) == 4
    assert bureau.urls == ["/data/pums/2018/1-Year/csv_pwy.zip"]


def test_a_busy_server_is_asked_again(bureau):
    bureau.reply = [429, 503, zipped(CSV)]
    assert len(load_acs("WY")) == 4


def test_a_download_with_a_strange_code_is_not_kept(bureau):
    bureau.reply = [zipped(t.to_csv(index=False)) for t in (RECODED.assign(RELSHIPP=99), RECODED)]
    with pytest.raises(OSError, match=r"csv_pwy\.zip: it has the unknown RELSHIPP code 99"):
        load_acs("WY", 2019)
    assert len(load_acs("WY", 2019)) == 4


def test_2020_is_fetched_from_where_the_bureau_keeps_it(bureau):
    bureau.reply = zipped(RECODED.to_csv(index=False))
    assert len(load_acs("WY", 2020)) == 4
    assert bureau.urls == ["/experimental/2020/data/pums/1-Year/csv_pwy.zip"]


def test_the_district_of_columbia_counts_as_a_state(bureau):
    bureau.reply = zipped(PEOPLE.assign(ST=11).to_csv(index=False), "psam_p11.csv")
    assert set(load_acs("dc").groups.state) == {"DC"}
    assert bureau.urls == ["/data/pums/2018/1-Year/csv_pdc.zip"]


@pytest.mark.parametrize("fault", ["silent", "silent after the headers"])
def test_a_download_does_not_wait_for_ever(bureau, monkeypatch, fault):
    monkeypatch.setattr(acs_files, "_SECONDS_OF_SILENCE", 0.2)
    bureau.reply = fault
    with pytest.raises(OSError, match=r"Could not download.*timed out"):
        load_acs("WY")


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (b"<html>Log in</html>", "a web page came instead"),
        (zipped(CSV).replace(b"20000", b"30000"), "Bad CRC"),
        (zipped("error\n1\n"), "no column AGEP"),
        (zipped(PEOPLE.assign(ESR=1).to_csv(index=False)), "lacks employed or unemployed"),
        (as_deflate64(zipped(CSV)), "Deflate64"),
        (404, "may not be published"),
        (429, "429, Too Many Requests"),
        (503, "503, Service Unavailable"),
        ("cut short", "before the end of the file"),
        ("hangs up", "Connection aborted"),
    ],
    ids=lambda value: "file" if isinstance(value, bytes) else value,
)
def test_a_failed_download_is_explained_and_leaves_no_cache(bureau, tmp_path, reply, cause):
    bureau.reply = reply
    with pytest.raises(OSError, match=f"Could not download the 2018 census file for WY.*{cause}"):
        load_acs("WY")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    bureau.reply = zipped(CSV)
    assert len(load_acs("WY")) == 4


def test_without_downloading_it_says_where_the_file_belongs(bureau, tmp_path):
    with pytest.raises(OSError, match=r"csv_pwy\.zip or psam_p56\.csv in .*mine"):
        load_acs("WY", data_dir=tmp_path / "mine", download=False)
    assert not bureau.urls


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"states": ["Maine"]}, "postal codes such as 'ME', but has 'Maine'"),
        ({"states": []}, "at least one"),
        ({"states": ["ME", "me"]}, "none twice"),
        ({"year": 2013}, "from 2014"),
        ({"year": "2018"}, "whole number"),
    ],
)
def test_bad_arguments_are_named(bureau, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        load_acs(**arguments)
