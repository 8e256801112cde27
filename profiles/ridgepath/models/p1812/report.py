"""One path's prediction, told as a `PathLoss`."""

from ridgepath.geometry.profile import Profile
from ridgepath.mechanisms.knife_edge import CLEAR_NU, diffraction_nu, knife_edge_db
from ridgepath.mechanisms.troposcatter import low_antennas_db
from ridgepath.models.base import Edge, PathLoss
from ridgepath.models.p1812.loss import Prediction
from ridgepath.models.p1812.profile_analysis import Brief, ProfileAnalysis, View, climb_m, elevation_rad
from ridgepath.models.p1812.sight import Ends, above_ray_m
from ridgepath.models.p1812.tallies import Totals

_ACTS_FROM_DB = 0.05
_MISLEADING_DB = 6.0
LOW_SCATTER_WARNING = (
    "p1812's troposcatter takes no account of antenna height, and with antennas this low it gives 6 dB or more "
    "too little loss. The official value is kept; deygout and longley-rice allow for it."
)


def path_loss_of(
    profile: Profile,
    path: tuple[Ends, Totals, ProfileAnalysis],
    prediction: Prediction,
    brief: Brief,
    warnings: list[str],
) -> PathLoss:
    ends, totals, analysis = path
    steps = prediction.steps
    # The total is never below the line-of-sight loss, so scatter is credited only down to that.
    troposcatter_db = min(max(steps.combined_db, steps.line_of_sight_db) - steps.unscattered_db, 0.0)
    named_db = steps.free_space_db + prediction.median.diffraction_db + troposcatter_db
    if _lent_by_scatter_db(ends, analysis, troposcatter_db, brief) > _MISLEADING_DB:
        warnings = [*warnings, LOW_SCATTER_WARNING]
    return PathLoss(
        free_space_db=float(steps.free_space_db),
        diffraction_db=float(prediction.median.diffraction_db),
        troposcatter_db=float(troposcatter_db),
        variability_db=float(prediction.total_db - named_db),
        edges=_edges(profile, ends, analysis.ground, brief),
        methods=_methods(analysis, prediction),
        details={key: float(value) for key, value in _details(ends, totals, analysis, prediction).items()},
        warnings=tuple(warnings),
    )


def _lent_by_scatter_db(ends: Ends, analysis: ProfileAnalysis, troposcatter_db: float, brief: Brief) -> float:
    angle_rad = (
        ends.distance_m / brief.earth_radius_m + elevation_rad(analysis.ground.tx) + elevation_rad(analysis.ground.rx)
    )
    heights_m = analysis.tx_duct_height_m, analysis.rx_duct_height_m
    return min(-troposcatter_db, low_antennas_db(heights_m, angle_rad, brief.wavelength_m))


def _edges(profile: Profile, ends: Ends, ground: View, brief: Brief) -> tuple[Edge, ...]:
    """The bare ground's horizons, or its closest approach if that diffracts, each judged alone."""
    if ground.tx.sample != ground.rx.sample:
        samples = {"transmitter horizon": ground.tx.sample, "receiver horizon": ground.rx.sample}
    else:
        samples = {"main": ground.tx.sample} if ground.nu > CLEAR_NU else {}
    d, curvature = ends.distance_m, 0.5 / brief.earth_radius_m
    edges = []
    for role, sample in samples.items():
        x, elevation_m = float(profile.distance_m[sample]), float(profile.elevation_m[sample])
        rise_m = elevation_m - ends.tx_ground_m - ends.tx_height_m
        above_m = above_ray_m(rise_m, x, climb_m(ends) / d - curvature * d, curvature)
        nu = float(diffraction_nu(above_m, x, d - x, brief.wavelength_m))
        edges.append(Edge(role, int(sample), x, elevation_m, nu, float(knife_edge_db(nu))))
    return tuple(edges)


def _methods(analysis: ProfileAnalysis, prediction: Prediction) -> tuple[str, ...]:
    steps, median = prediction.steps, prediction.median
    effects_db = {
        "Bullington": median.bullington_db,
        "spherical Earth": median.diffraction_db - median.bullington_db,
        "ducting": (1.0 - steps.angle_blend) * (steps.diffracted_db - steps.diffracted_or_ducted_db),
        "troposcatter": steps.unscattered_db - steps.combined_db,
    }
    acting = [name for name, effect_db in effects_db.items() if effect_db > _ACTS_FROM_DB]
    return tuple(acting if analysis.ground.blocked else ["line of sight", *acting])


def _details(ends: Ends, totals: Totals, analysis: ProfileAnalysis, prediction: Prediction) -> dict[str, float]:
    ground, smooth = analysis.ground, analysis.median.smooth
    return {
        "trans_horizon": ground.blocked,
        "earth_radius_m": smooth.earth_radius_m,
        "sea_fraction": totals.sea_fraction,
        "longest_land_m": totals.longest_land_m,
        "longest_inland_m": totals.longest_inland_m,
        "tx_horizon_m": ground.tx.distance_m,
        "rx_horizon_m": ground.rx.distance_m,
        "tx_horizon_rad": elevation_rad(ground.tx),
        "rx_horizon_rad": elevation_rad(ground.rx),
        "tx_surface_m": ends.tx_ground_m + totals.tx_surface_m,
        "rx_surface_m": ends.rx_ground_m + totals.rx_surface_m,
        "tx_diffraction_height_m": smooth.h1_m,
        "rx_diffraction_height_m": smooth.h2_m,
        "tx_duct_height_m": analysis.tx_duct_height_m,
        "rx_duct_height_m": analysis.rx_duct_height_m,
        "roughness_m": analysis.roughness_m,
        **{f"median_{key}": value for key, value in prediction.median._asdict().items()},
        **{f"anomalous_{key}": value for key, value in prediction.anomalous._asdict().items()},
        **prediction.steps._asdict(),
    }
