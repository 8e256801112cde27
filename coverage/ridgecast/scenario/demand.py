"""Who and what is to be covered."""

from typing import Any, Self

from pydantic import Field, model_validator

from ridgecast.scenario.section import ScenarioPath, Section, at_most_one


class Demand(Section):
    """With none of its files, the area itself."""

    population: ScenarioPath | None = Field(default=None, description="A raster of people in each cell.")
    population_density: ScenarioPath | None = Field(default=None, description="Instead, a raster of people per km².")
    points: ScenarioPath | None = Field(default=None, description="A list of places, with any `weight`.")
    routes: ScenarioPath | None = Field(default=None, description="A file of lines, which count by length.")
    zones: ScenarioPath | None = Field(default=None, description="A file of polygons, to count by.")
    zone_name: str | None = Field(default=None, description="The attribute that names a zone. Left out, `name`.")
    list_options: dict[str, Any] = Field(default={}, description="How to [read](lists.md) the list of points.")

    @model_validator(mode="after")
    def _one_population(self) -> Self:
        at_most_one(self, "population", "population_density")
        return self
