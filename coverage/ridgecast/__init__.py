"""Radio coverage over areas: scenarios, maps, interference and site studies."""

from typing import TYPE_CHECKING

from ridgecast.version import VERSION
from ridgepath.lazy import lazy_attributes

__version__ = VERSION
_MODULES = {
    "run_points": "ridgecast.addresses.run",
    "calibrate": "ridgecast.calibration.run",
    "study_link": "ridgecast.link.analysis",
    "run": "ridgecast.network.run",
    "optimise": "ridgecast.optimiser.run",
    "read_antenna": "ridgecast.readers.antenna",
    "load_result": "ridgecast.readers.result",
    "load_scenario": "ridgecast.readers.scenario_file",
    "Result": "ridgecast.result",
    "Scenario": "ridgecast.scenario.scenario",
    "run_study": "ridgecast.study.run",
    "InputError": "ridgepath.errors",
    "MissingTerrainError": "ridgepath.errors",
}
__all__ = sorted(_MODULES)

if TYPE_CHECKING:  # for editors and type checkers, which cannot follow the table
    from ridgecast.addresses.run import run_points as run_points
    from ridgecast.calibration.run import calibrate as calibrate
    from ridgecast.link.analysis import study_link as study_link
    from ridgecast.network.run import run as run
    from ridgecast.optimiser.run import optimise as optimise
    from ridgecast.readers.antenna import read_antenna as read_antenna
    from ridgecast.readers.result import load_result as load_result
    from ridgecast.readers.scenario_file import load_scenario as load_scenario
    from ridgecast.result import Result as Result
    from ridgecast.scenario.scenario import Scenario as Scenario
    from ridgecast.study.run import run_study as run_study
    from ridgepath.errors import InputError as InputError
    from ridgepath.errors import MissingTerrainError as MissingTerrainError
else:
    __getattr__, __dir__ = lazy_attributes(__name__, _MODULES)
