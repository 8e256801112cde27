"""The model's kernel: the steps in their order, radial by radial."""

from ridgepath.compiled.jit import kernel
from ridgepath.geometry.fan import Fan
from ridgepath.models.base import FanLoss
from ridgepath.models.deygout.diffraction import add_diffraction
from ridgepath.models.deygout.ground_ray import add_ground_ray
from ridgepath.models.deygout.obstacles import find_left_edges, find_main_edges, forget_left_edges
from ridgepath.models.deygout.path_cover import find_obstruction
from ridgepath.models.deygout.state import Setup, Work
from ridgepath.models.deygout.surface import fit_whole_paths
from ridgepath.models.deygout.total import add_up
from ridgepath.search.skyline import build_skyline


@kernel
def sweep_fan(work: Work, setup: Setup, fan: Fan, loss: FanLoss) -> None:
    for radial in range(len(fan.radials.samples)):
        if fan.receivers.first[radial] == fan.receivers.first[radial + 1]:
            continue
        build_skyline(work.sky, fan, radial, setup.frame)
        fit_whole_paths(work, setup, fan, radial)
        counts = find_main_edges(work, setup, fan, radial)
        main_edges = find_left_edges(work, setup, counts.trials)
        for role in range(2):
            add_diffraction(work, setup, fan, role, counts.trials[role])
        forget_left_edges(work, main_edges)
        covered = find_obstruction(work, setup, fan, radial)
        add_ground_ray(work, setup, fan, (radial, covered), counts.open_paths)
        add_up(work, setup, fan, radial, loss)
