"""Find one state's census file: in the user's folder, in the cache, or by download."""

import contextlib
import io
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import pandas as pd
import requests
from folktables.load_acs import _STATE_CODES
from platformdirs import user_cache_path
from requests.adapters import HTTPAdapter
from tqdm import tqdm
from urllib3 import Retry

_CODES = _STATE_CODES | {"DC": "11"}
STATES = frozenset(_CODES)
_BUREAU = "https://www2.census.gov/programs-surveys/acs"
_SECONDS_OF_SILENCE = 60
# A server that asks for an hour's wait would look like a hang, so its request is not followed.
_RETRY = Retry(
    connect=0,
    read=False,
    status=4,
    status_forcelist=[429, 500, 502, 503, 504],
    backoff_factor=2,
    respect_retry_after_header=False,
    raise_on_status=False,
)
_UNREADABLE = (OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error)


class CensusFileError(OSError):
    """A census file is missing, could not be downloaded, or is not what its name says."""


def read_state(
    state: str,
    year: int,
    columns: list[str],
    data_dir: str | Path | None,
    *,
    download: bool,
    prepare: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame,
) -> pd.DataFrame:
    """Return what ``prepare`` makes of these columns of a state's person file.

    They are numbers, with NaN for blanks. A download is kept only if ``prepare`` accepts it too.
    """
    if path := find_state(state, year, data_dir):
        try:
            return prepare(_read(path, state, year, columns))
        except _UNREADABLE as error:
            raise CensusFileError(
                f"{path} is not a usable {year} census file for {state}: {error}. "
                "Replace it, or remove it to have it downloaded."
            ) from error
    places = _places(year, data_dir)
    names = f"{_zip_name(state)} or {_csv_name(state, year)}"
    advice = f"the Census Bureau's {names} in {places[0]}."
    if not download:
        raise CensusFileError(f"There is no {year} census file for {state}. Put {advice}")
    # The pandemic disturbed the 2020 survey, and the Bureau published it as experimental.
    folder = "experimental/2020/data/pums" if year == 2020 else f"data/pums/{year}"
    url = f"{_BUREAU}/{folder}/1-Year/{_zip_name(state)}"
    try:
        places[-1].mkdir(parents=True, exist_ok=True)
        packed = _download(url)
        people = prepare(_read(packed, state, year, columns))
        with tempfile.TemporaryDirectory(dir=places[-1]) as scratch:
            (path := Path(scratch, _zip_name(state))).write_bytes(packed.getbuffer())
            path.replace(places[-1] / path.name)
    except _UNREADABLE as error:
        raise CensusFileError(
            f"Could not download the {year} census file for {state} from {url}: {error}. "
            f"Try again, or put {advice}"
        ) from error
    return people


def find_state(state: str, year: int, data_dir: str | Path | None) -> Path | None:
    """Return the path of a state's CSV or zip, if either is on this machine."""
    names = [_csv_name(state, year), _zip_name(state)]
    paths = (place / name for place in _places(year, data_dir) for name in names)
    return next((path for path in paths if path.is_file()), None)


def _places(year: int, data_dir: str | Path | None) -> list[Path]:
    """List the folders to look in. The cache comes last."""
    cache = os.environ.get("MASC_CACHE_DIR") or user_cache_path("masc-lib")
    roots = filter(None, [data_dir or os.environ.get("MASC_DATA_DIR"), cache])
    return [Path(root).expanduser() / "acs" / str(year) / "1-Year" for root in roots]


def _download(url: str) -> io.BytesIO:
    """Fetch a file into memory, so that a run that is killed meanwhile leaves nothing behind.

    folktables has a downloader, but it can wait for ever, and knows neither DC nor 2020.
    """
    packed = io.BytesIO()
    with requests.Session() as session:
        session.mount(_BUREAU, HTTPAdapter(max_retries=_RETRY))
        try:
            reply = session.get(url, stream=True, timeout=_SECONDS_OF_SILENCE)
            if reply.status_code == 404:
                raise OSError("it is not there (404), so that year may not be published yet")
            if not reply.ok:
                raise OSError(f"the server answers {reply.status_code}, {reply.reason}")
            size = int(reply.headers.get("Content-Length", 0)) or None
            name = url.rpartition("/")[2]
            with tqdm(desc=name, total=size, unit="B", unit_scale=True, delay=1) as bar:
                for chunk in reply.iter_content(2**16):
                    bar.update(packed.write(chunk))
        except requests.exceptions.ChunkedEncodingError as error:
            raise OSError("the connection broke before the end of the file") from error
        except (requests.ConnectionError, requests.Timeout) as error:
            raise OSError(f"the connection failed ({error})") from error
    if packed.getbuffer()[:100].tobytes().lstrip().startswith(b"<"):
        raise OSError("a web page came instead, as from a proxy or a network that wants a login")
    return packed


def _zip_name(state: str) -> str:
    return f"csv_p{state.lower()}.zip"


def _csv_name(state: str, year: int) -> str:
    if year >= 2017:
        return f"psam_p{_CODES[state]}.csv"
    return f"ss{year % 100}p{state.lower()}.csv"


@contextlib.contextmanager
def _opened(path: Path | io.BytesIO, member: str) -> Iterator[IO[bytes]]:
    """Open a CSV, or the one in a zip without unpacking it into a folder that may be read-only."""
    if isinstance(path, Path) and path.suffix != ".zip":
        with path.open("rb") as file:
            yield file
        return
    with zipfile.ZipFile(path) as archive:
        if member not in archive.namelist():
            raise ValueError(f"it does not contain {member}")
        if archive.getinfo(member).compress_type == 9:
            raise ValueError(f"Python cannot unpack its Deflate64, so unzip {member} yourself")
        with archive.open(member) as packed:
            yield packed


def _read(path: Path | io.BytesIO, state: str, year: int, columns: list[str]) -> pd.DataFrame:
    def read(**options: object) -> pd.DataFrame:
        with _opened(path, _csv_name(state, year)) as file:
            # Early files pad their fields with spaces.
            return pd.read_csv(file, skipinitialspace=True, **options)  # type: ignore[call-overload]

    header = {name.strip().upper(): name for name in read(nrows=0).columns}
    state_column = "STATE" if "STATE" in header else "ST"  # Renamed in 2023.
    wanted = [*columns, state_column]
    if missing := [name for name in wanted if name not in header]:
        raise ValueError(f"it has no column {', '.join(missing)}")
    # Every line of a census file ends in this weight, which is never blank.
    last = ["PWGTP80"] if "PWGTP80" in header else []
    kinds = {header[name]: "float64" for name in wanted + last}
    if "SERIALNO" in header:
        kinds[header["SERIALNO"]] = "string"
    people = read(usecols=list(kinds), dtype=kinds)
    people = people.rename(columns=lambda name: name.strip().upper())
    if people.empty:
        raise ValueError("it has no rows")
    if (cut := people[last].isna().any(axis=1)).any():
        raise ValueError(f"line {cut.argmax() + 2} is cut short")
    if (people[state_column] != int(_CODES[state])).any():
        raise ValueError(f"its column {state_column} is blank or names another state")
    if "SERIALNO" in people:
        _check_year(people["SERIALNO"], year)
    return people[columns]


def _check_year(serials: "pd.Series[str]", year: int) -> None:
    """Files of different years, and of the five-year survey, have the same name.

    A serial number of 13 characters begins with its year. Only one-year files from before 2017
    have shorter ones, and those have the year in their name.
    """
    years = sorted(serials[serials.str.len() == 13].str[:4].unique())
    if len(years) > 1:
        raise ValueError(f"it holds the years {years[0]} to {years[-1]}, as a 5-Year file does")
    if years and years != [str(year)]:
        raise ValueError(f"its serial numbers are from {years[0]}")
