"""Which of the scenario's sites each row of a drive test belongs to."""

import collections
import functools
import re
from collections.abc import Sequence

from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.columns import squashed
from ridgecast.readers.tables.coordinates import read_position
from ridgecast.readers.tables.table import Table
from ridgecast.scenario.messages import listing, shown, suggestion
from ridgecast.scenario.site import Site
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point, azimuth_and_distance

_AT_A_SITE_M = 150.0
_IDENTITIES = ("site", "cell", "gateway", "sender_name", "sender", "pci")
_ONE_FOR_EACH_SITE = ("cell", "node", "gateway", "sender", "site", "sender_name", "pci", "channel", "technology")
_CELLS_A_NODE = 256  # an LTE cell's identity is its eNodeB's, and eight bits (TS 36.413, 9.2.1.38)


@functools.lru_cache(maxsize=4096)
def _plain(identity: str) -> str:
    """Meshtastic writes a node's number in decimal, or in hexadecimal after "!"."""
    text = identity.strip().casefold().removeprefix("eui-")
    if re.fullmatch(r"![0-9a-f]{1,8}", text):
        return str(int(text[1:], 16))
    return text.lstrip("0") or text


class MeasuredSites:
    """`names[row.number]` is the row's site, or None for a row of some other transmitter.

    With `sender_moves`, a site logged what a travelling node sent.
    """

    def __init__(self, table: Table, sites: Sequence[Site], asked: str | None) -> None:
        self._table, self._sites, self._asked = table, {site.name: site for site in sites}, asked
        self._usual = asked or (sites[0].name if len(sites) == 1 else None)
        self._is_strict = "site" in table.columns and squashed(table.title("site")) in ("site", "sitename", "server")
        self._site_at = functools.cache(self._nearest)
        self.sender_moves = False
        found = self._by_receiver() or self._by_identity() or self._by_sender()
        if found is None and self._usual is None and not self._is_strict:
            raise self._no_match()
        names = found or [self._usual] * len(table.rows)
        self.names = {row.number: name for row, name in zip(table.rows, names, strict=True)}

    def of(self, row: Row) -> str | None:
        name = self.names[row.number]
        if self._is_strict:
            written = self._table.text(row, "site")
            name = self._identified(written or "", "site") if written else self._usual
            if name is None and not self._asked:
                raise InputError(
                    f"site is {shown(written or '')}, which is not a site here. {suggestion(written, self._sites)}"
                )
        return name if self._asked in (None, name) else None

    @functools.cached_property
    def _aliases(self) -> tuple[dict[str, str], dict[str, str]]:
        """The sites' names by their cell_id, and by that or their name."""
        ids: dict[str, str] = {}
        for name, site in self._sites.items():
            if site.cell_id and ids.setdefault(_plain(site.cell_id), name) != name:
                ids[_plain(site.cell_id)] = ""  # tells no site from another
        return ids, {_plain(name): name for name in self._sites} | ids

    def _identified(self, identity: str, key: str) -> str | None:
        """A physical cell's number is too common to be taken for a site's name."""
        if key != "pci" and identity in self._sites:
            return identity
        return self._aliases[key != "pci"].get(_plain(identity)) or None

    def _by_identity(self) -> list[str | None] | None:
        table = self._table
        columns = [
            (key, [table.text(row, key) or "" for row in table.rows]) for key in _IDENTITIES if key in table.columns
        ]
        matches = [[self._identified(text, key) if text else None for text in texts] for key, texts in columns]
        if table.columns.keys() >= {"node", "cell"}:
            # A cell's own number recurs in every node, so with the node it says more than any other column.
            whole = [self._of_node(table.text(row, "node") or "", table.text(row, "cell") or "") for row in table.rows]
            matches = [whole] if any(whole) else matches
        best = max(matches, key=lambda names: sum(map(bool, names)), default=[])
        return best if any(best) else None

    def _of_node(self, node: str, cell: str) -> str | None:
        is_lte = re.fullmatch(r"[0-9]{1,9} [0-9]{1,3}", f"{node} {cell}")
        whole = str(int(node) * _CELLS_A_NODE + int(cell)) if is_lte else ""
        return self._identified(f"{node}-{cell}", "cell") or self._identified(whole, "cell")

    def _nearest(self, point: Point) -> str | None:
        away_m = {name: azimuth_and_distance(point, Point(s.lat, s.lon))[1] for name, s in self._sites.items()}
        name = min(away_m, key=away_m.__getitem__)
        return name if away_m[name] <= _AT_A_SITE_M else None

    def _standing(self, prefix: str) -> list[str | None]:
        def site_at(row: Row) -> str | None:
            try:
                return self._site_at(
                    Point(*(round(each, 4) for each in read_position(self._table, row, prefix=prefix)))
                )
            except InputError:
                return None

        return list(map(site_at, self._table.rows)) if "sender_lat" in self._table.columns else []

    def _by_receiver(self) -> list[str | None] | None:
        names = self._standing("")
        self.sender_moves = sum(map(bool, names)) > 0.9 * len(self._table.rows)
        return names if self.sender_moves else None

    def _by_sender(self) -> list[str | None] | None:
        names = self._standing("sender_")
        if names and not any(names):
            self._table.warnings.append(f"{self._table.path}: no sender stands within {_AT_A_SITE_M:g} m of a site.")
        return names if any(names) else None

    def _counts(self, rows: Sequence[Row], key: str) -> list[tuple[str, int]]:
        return collections.Counter(filter(None, (self._table.text(row, key) for row in rows))).most_common()

    def _no_match(self) -> InputError:
        table = self._table
        told = f"The scenario has {len(self._sites)} sites. Say which was measured with --site"
        for key in filter(table.columns.__contains__, _IDENTITIES):
            if values := [value for value, _ in self._counts(table.rows, key)]:
                return InputError(
                    f"{told}, or give each its cell_id as in the column {shown(table.title(key))} of {table.path}, "
                    f"which holds {listing(values)}."
                )
        return InputError(f"{told}, or in a column of {table.path} headed site.")

    def warnings(self) -> list[str]:
        table, warnings = self._table, []
        rows_of = collections.defaultdict(list)
        for row in table.rows:
            rows_of[self.names[row.number]].append(row)
        keys = [key for key in _ONE_FOR_EACH_SITE if key in table.columns]
        if (others := rows_of.pop(None, [])) and not self._is_strict:
            named = next(filter(None, (self._counts(others, key) for key in keys)), [])
            whose = f": {listing([value for value, _ in named])}" * bool(named)
            warnings.append(f"{table.path}: {len(others):,} rows are of no site here, and were left out{whose}.")
        for name, rows in rows_of.items():
            counted = ((key, self._counts(rows, key)) for key in keys if self._asked in (None, name))
            key, counts = next(((key, counts) for key, counts in counted if len(counts) > 1), ("", []))
            if counts and not (self._is_strict and key == "site") and len(warnings) < 5:
                values = ", ".join(f"{shown(value)} in {count:,}" for value, count in counts[:5]) + ", ..." * (
                    len(counts) > 5
                )
                warnings.append(
                    f"{table.path}: the rows fitted to {shown(name)} differ in {shown(table.title(key))}: {values}. "
                    f"Choose one, as with {table.options.to_choose(table.title(key), counts[0][0])}, "
                    "or give the sites their cell_id."
                )
        return warnings
