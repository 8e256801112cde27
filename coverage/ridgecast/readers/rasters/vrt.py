"""What a virtual raster draws on. It is read from the text, since GDAL would ask the network about its sources."""

import html
import re
from collections.abc import Iterable
from pathlib import Path

_SOURCE = re.compile(r"<Source(?:Filename|Dataset)\b([^>]*)>([^<]+)<", re.IGNORECASE)
_REMOTE = re.compile(r"/vsi(?:curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)|\b(?:https?|ftp):/", re.IGNORECASE)


def vrt_sources(path: Path, within: tuple[Path, ...] = ()) -> list[str]:
    """GDAL's names for them, with those of the virtual rasters among them."""
    names = []
    for attributes, written in _SOURCE.findall(path.read_text("utf-8", errors="replace")):
        name = html.unescape(written).strip()
        if re.search(r"relativeToVRT=.1", attributes, re.IGNORECASE) and not _REMOTE.search(name):
            prefix, plain = re.fullmatch(r"((?:/vsi\w+/)*)(.*)", name, re.DOTALL).groups()  # type: ignore[union-attr]
            name = prefix + str(path.parent / plain)
        names.append(name)
        if name.lower().endswith(".vrt") and Path(name).is_file() and Path(name).resolve() not in within:
            names += vrt_sources(Path(name), (*within, Path(name).resolve()))
    return list(dict.fromkeys(names))


def remote_sources(names: Iterable[str]) -> list[str]:
    return [name for name in names if _REMOTE.search(name)]
