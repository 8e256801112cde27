"""How much of one channel's signal a receiver on another takes in."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ridgecast.equipment import Equipment
from ridgecast.scenario.service import Interference
from ridgepath.compiled.maths import Real
from ridgepath.radio.budget import power_ratio
from ridgepath.radio.spectrum import Channel, overlap_fraction, protection_ratio_db

Numbers = NDArray[np.integer] | np.integer


def spectral_weight(rules: Interference, wanted: Channel, interfering: Channel) -> Real:
    """What turns a power into the co-channel one that does as much harm."""
    if rules.protection_ratios is None:
        return overlap_fraction(wanted, interfering)
    offset_mhz = interfering.frequency_mhz - wanted.frequency_mhz
    return power_ratio(protection_ratio_db(offset_mhz, rules.protection_ratios) - rules.co_channel_db)


class Spectrum:
    """The distinct channels of some sites, by rising frequency. A channel is a frequency, bandwidth and polarisation.

    `of_site` gives each site's channel, and `equipment` one site's equipment for each channel.
    """

    def __init__(self, equipment: Sequence[Equipment], rules: Interference) -> None:
        keys = [(each.site.frequency_mhz, each.site.bandwidth_mhz, each.site.polarization) for each in equipment]
        examples = dict(zip(keys, equipment, strict=True))
        numbers = {key: number for number, key in enumerate(sorted(examples))}
        self.of_site = np.array([numbers[key] for key in keys], np.int32)
        self.equipment, self._rules = [examples[key] for key in numbers], rules
        self._frequency_mhz, self._bandwidth_mhz = np.array([key[:2] for key in numbers]).T
        polarized = {each.site.polarization: each for each in self.equipment}
        self._polarization = np.array([list(polarized).index(key[2]) for key in numbers])
        kinds = polarized.values()
        self._crossed_db = np.array([[tuned.polarization_loss_from_db(e.site) for e in kinds] for tuned in kinds])
        shared_db = equipment[0].receiver.building_entry_loss_db + equipment[0].rx.line_loss_db
        self._gain_db = np.array([e.rx.peak_gain_dbi * (e.rx.pattern is None) - shared_db for e in self.equipment])

    def reception(self, tuned: Numbers, source: Numbers) -> NDArray[np.float64]:
        """From the power that an isotropic antenna takes outdoors to that at the receiver's input.

        The channel numbers broadcast. The gain of a receiving antenna with a pattern is not included.
        """
        crossed_db = self._crossed_db[self._polarization[tuned], self._polarization[source]]
        return power_ratio(self._gain_db[source] - crossed_db)

    def harm(self, tuned: Numbers, source: Numbers) -> NDArray[np.float64]:
        """`reception` times the spectral weight."""
        wanted, interfering = (Channel(self._frequency_mhz[n], self._bandwidth_mhz[n]) for n in (tuned, source))
        return self.reception(tuned, source) * spectral_weight(self._rules, wanted, interfering)
