"""The search for the best plan. Work is counted, not timed, so that a seed gives the same plan on any machine."""

import functools
import heapq
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ridgecast.optimiser.choices import Plan, Separation, Setting
from ridgecast.optimiser.full_score import FullScore
from ridgecast.optimiser.quick_score import QuickScore
from ridgecast.optimiser.sampled import SampledNetwork

Gains = Callable[[int, Sequence[Setting]], NDArray[np.float64]]
Report = Callable[[float], None]

_SOFTNESS_DB = 1.0, 1.0, 0.8, 0.6, 0.5
_SOFTNESS_WHEN_LARGE_DB = 1.0, 0.7, 0.5
_MOST_ROUNDS = 3
_CONFIRMED = 3
_RANDOM_AIMS = 12
# Effort is in the time of one signal at one pixel. A visit to a site has an overhead, as has a plan by the full rules.
_SMALL_EFFORT, _VISIT, _QUICK_SETTING, _FULL_PLAN, _FULL_SIGNAL = 6e9, 1e6, 4, 6e5, 4
_EVERY_SETTING_UP_TO = 2e7


class Search:
    """The plan is that of `sampled`. `report` is told the share done, and may raise to end the search."""

    def __init__(
        self,
        sampled: SampledNetwork,
        scores: tuple[QuickScore | None, FullScore],
        limits: tuple[Separation, int | None],
        seed: int,
    ) -> None:
        self._sampled, (self._quick, self._full), (self._separation, most_changes) = sampled, scores, limits
        self._choices, self._random = sampled.choices, np.random.default_rng(seed)
        self._movable = [site for site, each in enumerate(self._choices) if each.size > 1]
        self._most_changes = min(most_changes or math.inf, len(self._movable))
        self._is_exact = bool(self._quick and self._quick.is_exact)
        self._tolerance = 2e-7 * float(sampled.layout.weight.sum(dtype=float))
        self._report: Report = lambda share: None
        self._share = 0.0
        self.best: Plan | None = None
        """The best plan so far, while the current one is only being tried."""

    def true_gains(self, site: int, settings: Sequence[Setting]) -> NDArray[np.float64]:
        """Whatever protected sites lose."""
        if self._quick and self._is_exact:
            return self._quick.gains(site, settings, self._quick.worth())
        return self._full.gains(site, settings, heeding_protection=False)

    def run(self, report: Report, is_large: bool) -> str:
        """Gives the method: "exhaustive" or "heuristic"."""
        self._report = report
        if self._exhaustive_effort() <= _SMALL_EFFORT:
            self._try_every_plan()
            return "exhaustive"
        if self._most_changes < len(self._movable):
            self._pick_few()
        else:
            if self._quick:
                self._anneal(self._quick, _SOFTNESS_WHEN_LARGE_DB if is_large else _SOFTNESS_DB)
            self._climb(self._movable, 1 if is_large else 2 if self._quick else _MOST_ROUNDS)
        self._shake()
        return "heuristic"

    def _advance(self, step: float) -> None:
        self._share = min(self._share + step, 1.0)
        self._report(self._share)

    def _effort(self, settings: int) -> float:
        """Of one visit."""
        signals, pixels = self._sampled.arrivals.level_dbm.size, self._sampled.layout.weight.size
        if self._is_exact and not self._full.protects:
            return _VISIT + signals + settings * (pixels * _QUICK_SETTING + 2000)
        return _VISIT + settings * (_FULL_PLAN + _FULL_SIGNAL * signals)

    def _exhaustive_effort(self) -> float:
        *others, most = sorted(self._choices[site].size for site in self._movable)
        return math.prod(map(float, others[-40:])) * (self._effort(most) + _FULL_PLAN)

    def _changed(self, plan: Plan) -> list[int]:
        return [site for site in self._movable if plan[site] != self._choices[site].present]

    def _allowed(self, site: int, settings: Sequence[Setting]) -> list[Setting]:
        """Each once. The site's present and current settings come first, so that they win a tie."""
        plan, present = self._sampled.plan, self._choices[site].present
        if self._most_changes < len(self._movable) and len({*self._changed(plan), site}) > self._most_changes:
            settings = []
        return [s for s in dict.fromkeys([present, plan[site], *settings]) if self._separation.allows(plan, site, s)]

    def _nearby(self, site: int) -> list[Setting]:
        """All settings if that is cheap. Else those one value apart, and for the quick score some joint moves too."""
        choices, now = self._choices[site], self._sampled.plan[site]._replace(on=True)
        if self._effort(choices.size) - self._effort(0) <= _EVERY_SETTING_UP_TO:
            return choices.every()
        settings = choices.one_apart(now)
        if not self._quick or self._full.protects:
            return settings
        tilts = [tilt for tilt in choices.values[0] if math.dist(tilt, now.tilt_deg) <= 1]
        turns, powers = (
            [value for value in values if abs(values.index(value) - values.index(own)) <= 1]
            for values, own in zip(choices.values[1:3], now[1:3], strict=True)
        )
        drawn = [tuple(self._drawn(site)[:2]) for _ in range(_RANDOM_AIMS)]
        aims = [*itertools.product(tilts, turns), *drawn]
        return settings + [Setting._make((*aim, power_db, *now[3:])) for aim in aims for power_db in powers]

    def _drawn(self, site: int) -> Setting:
        values = self._choices[site].values
        drawn = Setting._make(map(tuple.__getitem__, values, self._random.integers(list(map(len, values)))))
        return drawn if drawn.on else self._choices[site].off

    def _best_of(self, site: int, settings: Sequence[Setting], gains: Gains | None = None) -> tuple[float, Setting]:
        """And its gain. By the true score unless another is given."""
        if not (settings := self._allowed(site, settings)):
            return -math.inf, self._sampled.plan[site]
        if gains is None and self._quick and not self._full.protects:
            gains = functools.partial(self._quick.gains, worth=self._quick.worth())
            if not self._is_exact and self._effort(len(settings)) > _EVERY_SETTING_UP_TO:
                promising = np.argsort(-gains(site, settings), kind="stable")[:_CONFIRMED].tolist()
                settings = [settings[number] for number in sorted({0, 1, *promising}) if number < len(settings)]
            gains = gains if self._is_exact else None
        found = (gains or self._full.gains)(site, settings)
        best = int(np.argmax(found >= found.max() - self._tolerance))
        return float(found[best]), settings[best]

    def _improve(self, site: int, gains: Gains | None = None) -> bool:
        gain, setting = self._best_of(site, self._nearby(site), gains)
        if gain > -math.inf:
            self._sampled.set(site, setting)
        return gain > self._tolerance

    def _try_every_plan(self) -> None:
        *others, last = sorted(self._movable, key=lambda site: self._choices[site].size)
        sampled, options = self._sampled, self._choices[last].every()
        self.best, most = list(sampled.plan), self._full.total()
        count = math.prod(self._choices[site].size for site in others)
        for settings in itertools.product(*(self._choices[site].every() for site in others)):
            self._advance(1 / count)
            plan = list(sampled.plan)
            for site, setting in zip(others, settings, strict=True):
                plan[site] = setting
            plan[last] = self._choices[last].off
            if not self._separation.holds(plan) or len({*self._changed(plan)} - {last}) > self._most_changes:
                continue
            sampled.adopt([*plan[:last], sampled.plan[last], *plan[last + 1 :]])
            gain, setting = self._best_of(last, options, None if self._is_exact else self._full.gains)
            sampled.set(last, setting)
            if gain > -math.inf and len(self._changed(sampled.plan)) <= self._most_changes:
                most = self._keep_if_better(most)
            sampled.set(last, self._choices[last].present)
        self._return_to_best()

    def _keep_if_better(self, most: float) -> float:
        """Among equals, the plan with fewer changes."""
        total, plan = self._full.total(), self._sampled.plan
        is_simpler = len(self._changed(plan)) < len(self._changed(self.best or plan))
        if total > most + self._tolerance or (total >= most - self._tolerance and is_simpler):
            self.best = list(plan)
            return total
        return most

    def _return_to_best(self) -> None:
        self._sampled.adopt(self.best or self._sampled.plan)
        self.best = None

    def _anneal(self, quick: QuickScore, softness_db: Sequence[float]) -> None:
        """A blurred edge of service lets a site feel pixels that it cannot win alone. Early rounds take one fold."""
        if self._full.protects:
            return
        folds = int(self._sampled.layout.fold.max()) + 1
        for number, blur_db in enumerate(softness_db):
            used = [(number + more) % folds for more in range(2 if blur_db > 0.7 else 4)]
            gains = functools.partial(quick.gains, worth=quick.worth(blur_db), folds=used)
            for site in self._random.permutation(self._movable).tolist():
                self._improve(site, gains)
                self._advance(0.6 / len(softness_db) / len(self._movable))

    def _climb(self, sites: Sequence[int], rounds: int, share: float = 0.3) -> None:
        for _ in range(rounds):
            gained = False
            for site in self._random.permutation(sites).tolist():
                gained |= self._improve(site)
                self._advance(share / rounds / len(sites))
            if not gained:
                break

    def _pick_few(self) -> None:
        """The site that gains most, again and again. An old gain is taken as a bound, so few are worked out anew."""

        def entry(site: int) -> tuple[float, int, Setting]:
            self._advance(0.3 / len(self._movable))
            gain, setting = self._best_of(site, self._nearby(site))
            return -gain, site, setting

        queue, changed = sorted(map(entry, self._movable)), list[int]()
        while queue and len(changed) < self._most_changes:
            fresh = entry(heapq.heappop(queue)[1])
            if queue and fresh[0] > queue[0][0]:
                heapq.heappush(queue, fresh)
            elif -fresh[0] > self._tolerance:
                self._sampled.set(*fresh[1:])
                self._improve(fresh[1])
                changed.append(fresh[1])
        if changed:
            self._climb(changed, _MOST_ROUNDS, 0.1)

    def _shake(self) -> None:
        """In a small network, set a few sites at random and climb again, for as long as the effort lasts."""
        settings = max(len(self._nearby(site)) for site in self._movable)
        tries = min(int(_SMALL_EFFORT / (2 * len(self._movable) * self._effort(settings))), 10 * len(self._movable))
        if not tries:
            return
        sampled = self._sampled
        self.best, most = list(sampled.plan), self._full.total()
        for _ in range(tries):
            for site in self._random.permutation(self._movable)[: self._random.integers(2, 4)].tolist():
                is_capped = len(self._changed(sampled.plan)) >= self._most_changes < len(self._movable)
                if wanted := self._allowed(site, [] if is_capped else [self._drawn(site)]):
                    sampled.set(site, wanted[0 if is_capped else -1])
            self._climb(self._movable, _MOST_ROUNDS, 0.1 / tries)
            most = self._keep_if_better(most)
            sampled.adopt(self.best)
        self._return_to_best()


def most_useful_first(sampled: SampledNetwork, plan: Plan, gains: Gains, report: Report) -> list[tuple[int, float]]:
    """The sites that the plan changes, each with what it adds to those before it. It leaves the plan in place."""
    sampled.adopt([each.present for each in sampled.choices], afresh=True)
    changed = [site for site, setting in enumerate(plan) if setting != sampled.plan[site]]

    def entry(site: int) -> tuple[float, int]:
        report(len(order) / len(changed))
        return -float(gains(site, [plan[site]])[0]), site

    order: list[tuple[int, float]] = []
    queue = sorted(map(entry, changed))
    while queue:
        loss, site = entry(heapq.heappop(queue)[1])
        if queue and loss > queue[0][0]:
            heapq.heappush(queue, (loss, site))
        else:
            sampled.set(site, plan[site])
            order.append((site, -loss))
    return order
