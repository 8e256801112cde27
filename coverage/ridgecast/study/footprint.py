"""The pixels that a site covers, at one bit each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import kernel

Labels = Rows[np.uint16]
Weights = Rows[np.float32]


@kernel
def _tally(
    bits: Rows[np.uint8], corner: tuple[int, int], labels: Labels, weights: Weights, totals: NDArray[np.float64]
) -> None:
    for row in range(bits.shape[0]):
        row_labels, row_weights = labels[corner[0] + row, corner[1] :], weights[corner[0] + row, corner[1] :]
        label, run = np.uint16(0), 0.0  # neighbours mostly share a label, so sum them in a register
        for byte in range(bits.shape[1]):
            eight = bits[row, byte]
            for bit in range(min(8, len(row_labels) - 8 * byte) if eight else 0):
                column = np.uint64(8 * byte + bit)
                if row_labels[column] != label:
                    totals[label] += run
                    label, run = row_labels[column], 0.0
                run += row_weights[column] * np.float32(eight >> (7 - bit) & 1)
        totals[label] += run


class Footprint(NamedTuple):
    """A mask whose first pixel is at `row` and `column` of the study's grid, and which lies within it."""

    row: int
    column: int
    width: int
    bits: NDArray[np.uint8]

    @classmethod
    def of(cls, mask: NDArray[np.bool_], row: int = 0, column: int = 0) -> "Footprint":
        return cls(row, column, mask.shape[1], np.packbits(mask, axis=1))

    @property
    def window(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + len(self.bits)), slice(self.column, self.column + self.width)

    def mask(self) -> NDArray[np.bool_]:
        return np.unpackbits(self.bits, axis=1, count=self.width).view(bool)

    def holds(self, rows: NDArray[np.int32], columns: NDArray[np.int32]) -> NDArray[np.bool_]:
        """Whether it covers each of these pixels of the study's grid."""
        rows, columns, held = rows - self.row, columns - self.column, np.zeros(len(rows), bool)
        on = np.flatnonzero((rows >= 0) & (rows < len(self.bits)) & (columns >= 0) & (columns < self.width))
        held[on] = self.bits[rows[on], columns[on] >> 3] >> (7 - (columns[on] & 7)) & 1
        return held

    def tally(self, labels: Labels, weights: Weights, label_count: int) -> NDArray[np.float64]:
        """The weight that it covers, for each label. Every label must be below `label_count`."""
        totals = np.zeros(label_count)
        if self.bits.size:
            _tally(np.ascontiguousarray(self.bits), (self.row, self.column), labels, weights, totals)
        return totals
