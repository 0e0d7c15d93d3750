"""Fetching a PhysioNet record into the user's cache. This is the product's only use of the network."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from http.client import HTTPException
from pathlib import Path
from queue import Empty, SimpleQueue
from ssl import SSLCertVerificationError
from threading import Event, Thread
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

from apneaviewer.formats.wfdb.physionet_catalog import Database
from apneaviewer.model import VERSION, ApneaViewerError, Progress, no_progress
from apneaviewer.model.language import english
from apneaviewer.model.paths import cache_folder
from apneaviewer.storage.atomic import replacing

_BASE_URL = "https://physionet.org/files/"
_URL_VARIABLE = "APNEAVIEWER_PHYSIONET_URL"
_CHECKSUMS = "SHA256SUMS.txt"
_TIMEOUT_S = 30.0
_POLL_S = 0.05
_CHUNK_BYTES = 1 << 18
_MAX_SIGNAL_BYTES = 1_000_000_000
_MAX_OTHER_BYTES = 10_000_000


def record_files(database: Database, record: str) -> list[Path]:
    """Where a record lies once it is fetched, the file to open first."""
    return [cache_folder() / "physionet" / database.name / f"{record}{ending}" for ending in database.endings]


def download_record(database: Database, record: str, progress: Progress = no_progress) -> Path:
    """The file to open. A record that is intact in the cache needs no network."""
    files = record_files(database, record)
    listing = files[0].with_name(_CHECKSUMS)
    with suppress(OSError):
        if not _lacking(files, _parse_checksums(listing.read_bytes())):
            return files[0]
    folder_url = f"{_base_url()}/{database.name}/{database.version}"
    done = 0.0

    def signal_progress(share: float) -> None:
        nonlocal done
        progress(done := share)

    def fetch_small(url: str) -> Iterator[bytes]:
        return _fetch(url, _MAX_OTHER_BYTES, lambda _: progress(done))

    listed = b"".join(fetch_small(f"{folder_url}/{_CHECKSUMS}"))
    checksums = _parse_checksums(listed)
    if unlisted := next((file.name for file in files if file.name not in checksums), None):
        raise ApneaViewerError(
            english("{name}/{unlisted}: not in the database's {listing}, so it was not fetched").format(
                name=database.name, unlisted=unlisted, listing=_CHECKSUMS
            )
        )
    with suppress(OSError):  # the write that follows names the cause
        listing.parent.mkdir(parents=True, exist_ok=True)
    # No file gets its name until all are checked, and the one to open gets it last.
    with ExitStack() as pending:
        for file in _lacking(files, checksums):
            temporary, url = pending.enter_context(replacing(file)), f"{folder_url}/{file.name}"
            with temporary.open("wb") as output:
                if file.name.endswith(database.signal_ending):
                    output.writelines(_fetch(url, _MAX_SIGNAL_BYTES, signal_progress))
                else:
                    output.writelines(fetch_small(url))
            if _checksum(temporary) != checksums[file.name]:
                raise ApneaViewerError(
                    english("{name}/{file}: does not match its checksum; nothing was kept").format(
                        name=database.name, file=file.name
                    )
                )
        pending.enter_context(replacing(listing)).write_bytes(listed)
    return files[0]


def _base_url() -> str:
    url = os.environ.get(_URL_VARIABLE, _BASE_URL).rstrip("/")
    with suppress(ValueError):
        if urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname:
            return url
    raise ApneaViewerError(
        english("{variable} is {url}, which is not an http or https address").format(
            variable=_URL_VARIABLE, url=repr(url)
        )
    )


def _parse_checksums(listing: bytes) -> dict[str, str]:
    lines = re.findall(r"(?m)^([0-9a-fA-F]{64})[ \t]+\*?(?:\./)?(\S+)", listing.decode("latin-1"))
    return {name: checksum.lower() for checksum, name in lines}


def _checksum(path: Path) -> str:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _lacking(files: list[Path], checksums: dict[str, str]) -> list[Path]:
    return [file for file in files if _checksum(file) != checksums.get(file.name)]


def _fetch(url: str, most_bytes: int, progress: Progress) -> Iterator[bytes]:
    """A thread does the waiting, so that Cancel answers at once even when the server does not."""
    arrived: SimpleQueue[tuple[bytes, float] | Exception] = SimpleQueue()
    abandoned = Event()

    def receive() -> None:
        try:
            for item in _transfer(url, most_bytes, abandoned):
                arrived.put(item)
            arrived.put((b"", 1.0))
        except Exception as error:
            arrived.put(error)

    share = 0.0
    progress(share)
    Thread(target=receive, daemon=True).start()
    try:
        while True:
            with suppress(Empty):
                item = arrived.get(timeout=_POLL_S)
                if isinstance(item, Exception):
                    raise item
                chunk, share = item
                if not chunk:
                    return
                yield chunk
            progress(share)
    finally:
        abandoned.set()


def _transfer(url: str, most_bytes: int, abandoned: Event) -> Iterator[tuple[bytes, float]]:
    """Pieces of a file, each with the share that has arrived."""
    host, name = urlsplit(url).hostname, url.rpartition("/")[2]
    opener = build_opener(ProxyHandler({} if host in ("localhost", "127.0.0.1", "::1") else None))
    received = 0
    try:
        with opener.open(Request(url, headers={"User-Agent": f"apneaviewer/{VERSION}"}), timeout=_TIMEOUT_S) as reply:
            size = reply.length or 0
            while not abandoned.is_set() and (chunk := reply.read1(_CHUNK_BYTES)):
                received += len(chunk)
                if max(size, received) > most_bytes:
                    raise ApneaViewerError(
                        english("{name}: {host} sends more than the limit of {limit} MB").format(
                            name=name, host=host, limit=most_bytes // 10**6
                        )
                    )
                yield chunk, received / size if size else 0.0
        if received < size:
            raise ConnectionError(
                english("{received} of {size} bytes arrived").format(received=f"{received:,}", size=f"{size:,}")
            )
    except HTTPError as error:
        with closing(error):
            raise ApneaViewerError(
                english("{name}: {host} answered with error {code} ({reason})").format(
                    name=name, host=host, code=error.code, reason=error.reason
                )
            ) from None
    except URLError as error:
        if isinstance(error.reason, SSLCertVerificationError):
            raise ApneaViewerError(_certificate_problem(host)) from None
        cause = getattr(error.reason, "strerror", None) or error.reason
        raise ApneaViewerError(
            english("{host} cannot be reached ({cause}); check the network connection").format(host=host, cause=cause)
        ) from None
    except (OSError, HTTPException, ValueError) as error:
        raise ApneaViewerError(
            english("{name}: the transfer broke off ({error}); nothing was kept, so try again").format(
                name=name, error=error
            )
        ) from None


def _certificate_problem(host: str | None) -> str:
    if sys.platform == "darwin":
        return english(
            "the certificate of {host} cannot be checked. Python from python.org has no certificates until they are "
            "installed: run Install Certificates.command, in its folder under Applications"
        ).format(host=host)
    return english(
        "the certificate of {host} cannot be checked. This computer's certificates may be missing or out of date, "
        "or a proxy may stand in between"
    ).format(host=host)
