"""Print each dependency pinned at the lower bound that pyproject.toml states for it."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in *project["dependencies"], *extras["axelrod"], *extras["dask"], *extras["data"]:
    print(requirement.replace(">=", "=="))
