"""One stored result as bytes. docs/study.md describes the format."""

import json
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.site_loss import SiteLoss

STORE_FORMAT = 1
_MAGIC = b"ridgecast-loss\n"
_PREFIX = struct.Struct("<15sHI")  # magic, format, and the CRC-32 of all that follows
_LENGTH = struct.Struct("<I")
# Powers of two, so that every stored value is exact in float32.
_STEPS = {
    "loss_db": 2.0**-6,
    "azimuth_deg": 2.0**-7,
    "bearing_deg": 2.0**-7,
    "departure_tangent": 2.0**-15,
    "arrival_tangent": 2.0**-15,
    "line_of_sight": 1.0,
    "fresnel_clearance_percent": 2.0**-4,
    "distance_m": 1.0,
    "uncertainty_db": 2.0**-6,
    "ground_share": 2.0**-12,
    "ground_in_phase": 2.0**-20,
    "ground_power": 2.0**-20,
    "ground_departure_tangent": 2.0**-15,
    "ground_arrival_tangent": 2.0**-15,
}
_MOST_STEPS = 2.0**30 - 128


def round_as_stored(loss: SiteLoss) -> None:
    """Round in place, so that a fresh result equals the same one read back."""
    for name, raster in _rasters(loss).items():
        raster *= 1 / _STEPS[name]
        np.clip(np.rint(raster, out=raster), -_MOST_STEPS, _MOST_STEPS, out=raster)
        raster *= _STEPS[name]


def encode(key: str, loss: SiteLoss, rounded: bool = True) -> bytes:
    """Of a result that `round_as_stored` has rounded; or else of its very bits."""
    blocks, rasters = [], []
    for name, raster in _rasters(loss).items():
        known = ~np.isnan(raster)
        if rounded:
            steps = (raster[known] * (1 / _STEPS[name])).astype("<i4")
            least, most = (int(steps.min()), int(steps.max())) if steps.size else (0, 0)
            steps -= least
        else:
            steps, least, most = raster[known].astype("<f4").view("<i4"), 0, 2**32 - 1
        planes = steps.view(np.uint8).reshape(-1, 4).T[: max(((most - least).bit_length() + 7) // 8, 1)]
        rasters.append({"name": name, "least": least, "planes": len(planes)})
        # The lowest bytes are noise, which would take long to compress and gain nothing.
        noisy = min(len(planes) - 1, 1 if rounded else 2)
        blocks.append(_deflated(np.packbits(known)))
        blocks += [_deflated(plane, stored=n < noisy) for n, plane in enumerate(planes)]
    if loss.no_terrain is not None:
        blocks.append(_deflated(np.packbits(loss.no_terrain)))
    header = {
        "key": key,
        "shape": loss.loss_db.shape,
        "rasters": rasters,
        "warnings": loss.warnings,
        "exact": not rounded,
    }
    parts = json.dumps(header).encode(), *blocks
    body = b"".join(piece for part in parts for piece in (_LENGTH.pack(len(part)), part))
    return _PREFIX.pack(_MAGIC, STORE_FORMAT, zlib.crc32(body)) + body


def decode(key: str, data: bytes, window: tuple[slice, slice]) -> SiteLoss | None:
    """None if the bytes are damaged, or are not those of this key."""
    body = memoryview(data)[_PREFIX.size :]
    if not body or data[: _PREFIX.size] != _PREFIX.pack(_MAGIC, STORE_FORMAT, zlib.crc32(body)):
        return None
    parts = _parts(body)
    header = json.loads(bytes(next(parts)))
    if header["key"] != key:
        return None
    blocks = (np.frombuffer(zlib.decompress(part), np.uint8) for part in parts)
    height, width = header["shape"]

    def mask(bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
        return np.unpackbits(bits, count=height * width).view(bool).reshape(height, width)

    rasters = {}
    for raster in header["rasters"]:
        known, steps = mask(next(blocks)), next(blocks).astype(np.int32)
        for plane in range(1, raster["planes"]):
            steps |= next(blocks).astype(np.int32) << 8 * plane
        steps += raster["least"]
        values = rasters[raster["name"]] = np.full((height, width), np.nan, np.float32)
        exact = header.get("exact")
        values[known] = steps.view(np.float32) if exact else steps.astype(np.float32) * _STEPS[raster["name"]]
    no_terrain = next(map(mask, blocks), None)
    return SiteLoss(window, rasters.pop("loss_db"), rasters, no_terrain, tuple(header["warnings"]))


def _rasters(loss: SiteLoss) -> dict[str, NDArray[np.float32]]:
    return {"loss_db": loss.loss_db, **loss.extras}


def _deflated(values: NDArray[np.uint8], stored: bool = False) -> bytes:
    """Run lengths alone are five times as fast as the fastest search for repeats, and as small here."""
    packer = zlib.compressobj(0 if stored else 1, strategy=zlib.Z_RLE)
    return packer.compress(np.ascontiguousarray(values).data) + packer.flush()


def _parts(body: memoryview) -> Iterator[memoryview]:
    while body:
        end = _LENGTH.size + _LENGTH.unpack_from(body)[0]
        yield body[_LENGTH.size : end]
        body = body[end:]
